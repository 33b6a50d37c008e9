package daemontest

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

const clusterSize = 3

// A Cluster is three nats-server processes with JetStream.
type Cluster struct {
	URLs  string
	Nodes [clusterSize]*Process

	dir, token      string
	clients, routes [clusterSize]string
}

// FreeAddress returns one on loopback that nothing listens at.
func FreeAddress() string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		panic(err) // a machine with no loopback can run none of this
	}
	defer l.Close()
	return l.Addr().String()
}

// StartCluster builds nats-server in an empty folder, and runs it there. Clients
// need the token. It does not wait for an election.
func StartCluster(dir, token string) (*Cluster, error) {
	c := &Cluster{dir: dir, token: token}
	if err := build(c.program(), "github.com/nats-io/nats-server/v2"); err != nil {
		return nil, err
	}
	for n := range clusterSize {
		c.clients[n], c.routes[n] = FreeAddress(), "nats://"+FreeAddress()
	}
	c.URLs = strings.Join(c.clients[:], ",")
	for n := range clusterSize {
		if err := c.StartNode(n); err != nil {
			c.Kill()
			return nil, err
		}
	}
	return c, nil
}

func (c *Cluster) program() string { return filepath.Join(c.dir, "nats-server") }

// StartNode starts a node again after it was killed.
func (c *Cluster) StartNode(n int) (err error) {
	host, port, _ := net.SplitHostPort(c.clients[n])
	name := fmt.Sprint(n)
	c.Nodes[n], err = Run(exec.Command(c.program(),
		"--name", name, "--addr", host, "--port", port, "--auth", c.token, "--jetstream", "--store_dir", filepath.Join(c.dir, name),
		"--cluster_name", "test", "--cluster", c.routes[n], "--routes", strings.Join(c.routes[:], ","),
	))
	return err
}

// Leader returns the node that leads a stream.
func (c *Cluster) Leader(stream string) (n int, err error) {
	info, err := c.describe(stream)
	leader, unled := info.Cluster.Leader.Int64()
	return int(leader), errors.Join(err, unled)
}

// Replicas returns how many a stream is set to have, or 0 if the cluster does not say.
func (c *Cluster) Replicas(stream string) int {
	info, _ := c.describe(stream)
	return info.Config.Replicas
}

type streamInfo struct {
	Cluster struct{ Leader json.Number }
	Config  struct {
		Replicas int `json:"num_replicas"`
	}
}

func (c *Cluster) describe(stream string) (info streamInfo, err error) {
	conn, err := nats.Connect(c.URLs, nats.Token(c.token))
	if err != nil {
		return info, err
	}
	defer conn.Close()
	reply, err := conn.Request("$JS.API.STREAM.INFO."+stream, nil, time.Second)
	if err != nil {
		return info, err
	}
	err = json.Unmarshal(reply.Data, &info)
	return info, err
}

// Kill ends all nodes as kill -9 does.
func (c *Cluster) Kill() {
	for _, node := range c.Nodes {
		if node != nil {
			node.Kill()
		}
	}
}
