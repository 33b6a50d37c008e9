// Package daemontest runs daemons and NATS clusters as processes on loopback,
// for tests and benchmarks.
package daemontest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// patience is ample for a busy machine with the race detector on.
const patience = time.Minute

// Await reports whether a condition comes true in good time.
func Await(condition func() bool) bool {
	for deadline := time.Now().Add(patience); !condition(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}

// A Buffer can be read while a process writes to it.
type Buffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// A Process is a running program.
type Process struct {
	*exec.Cmd
	Log   Buffer // its standard error
	ended chan struct{}
	err   error
}

// Run starts a command.
func Run(cmd *exec.Cmd) (*Process, error) {
	p := &Process{Cmd: cmd, ended: make(chan struct{})}
	cmd.Stderr = &p.Log
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		p.err = cmd.Wait()
		close(p.ended)
	}()
	return p, nil
}

func (p *Process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// Kill ends it as kill -9 does.
func (p *Process) Kill() {
	_ = p.Process.Kill() // it may have ended already
	<-p.ended
}

// Stop sends SIGTERM, which must give status 0.
func (p *Process) Stop() error {
	err := p.Process.Signal(syscall.SIGTERM)
	if !Await(p.hasEnded) {
		p.Kill()
	}
	if err = errors.Join(err, p.err); err != nil {
		return fmt.Errorf("%w\n%s", err, &p.Log)
	}
	return nil
}

// A Daemon is a running `nfctap serve`.
type Daemon struct {
	*Process
	GRPC, URL string // the URL has no path
}

// ServeArgs are the arguments of a daemon on free ports. Those given may name others.
func ServeArgs(args ...string) []string {
	return append([]string{"serve", "--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0"}, args...)
}

var addresses = regexp.MustCompile(`--grpc (\S+)\n.*metrics: (\S+)/metrics\n`)

// Start runs a command that serves, and waits for its addresses.
func Start(cmd *exec.Cmd) (*Daemon, error) {
	p, err := Run(cmd)
	if err != nil {
		return nil, err
	}
	Await(func() bool { return p.hasEnded() || addresses.MatchString(p.Log.String()) })
	if found := addresses.FindStringSubmatch(p.Log.String()); found != nil {
		return &Daemon{p, found[1], found[2]}, nil
	}
	p.Kill()
	return nil, fmt.Errorf("the daemon gave no addresses: %s", &p.Log)
}

// Dial returns a connection with no TLS, which lasts until ctx ends.
func Dial(ctx context.Context, address string) *grpc.ClientConn {
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithStaticStreamWindowSize(1<<20), grpc.WithStaticConnWindowSize(1<<20)) // as tail does
	if err != nil {
		panic(err) // only a malformed address gets here
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	return conn
}

// Client has a connection of its own, until ctx ends.
func (d *Daemon) Client(ctx context.Context) pb.SnifferServiceClient {
	return pb.NewSnifferServiceClient(Dial(ctx, d.GRPC))
}

// Get returns the body of an HTTP route, or the error as text.
func (d *Daemon) Get(path string) string { return Get(d.URL + path) }

// Get returns the body at a URL, or the error as text.
func Get(url string) string {
	response, err := http.Get(url)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return string(body)
}

// IsReady asks /readyz.
func (d *Daemon) IsReady() bool { return d.Get("/readyz") == "ok\n" }

// Metric sums the series that begin with a prefix.
func (d *Daemon) Metric(prefix string) (sum float64) {
	for line := range strings.Lines(d.Get("/metrics")) {
		if strings.HasPrefix(line, prefix) {
			value, _ := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndex(line, " "):]), 64)
			sum += value
		}
	}
	return sum
}
