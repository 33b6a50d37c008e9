// Package client talks to a running nfctap daemon. Its subscriptions outlast an
// outage and go on where they were, as `nfctap tail` does. Package
// [github.com/nfctap/nfctap/proto/wire] turns their messages into events.
package client

import (
	"cmp"
	"context"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

	"github.com/nfctap/nfctap/internal/secrets"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// DefaultAddress is where a daemon serves gRPC unless it is told otherwise.
const DefaultAddress = "127.0.0.1:13560"

const (
	// retryPause is the least time between two attempts to subscribe.
	retryPause = 200 * time.Millisecond
	// window is fixed: to size it, gRPC would answer each event with a ping.
	window = 1 << 20
)

// Config says how to reach a daemon. The zero value suits one on this machine.
type Config struct {
	Address   string
	Token     string
	TokenFile string // if set, its first token is sent in place of Token

	// Any address beyond loopback gets TLS, unless Insecure is set. Loopback gets
	// it if TLS, CAFile or CertFile is.
	TLS, Insecure     bool
	CAFile            string // the authority of the daemon's certificate, in PEM; the system's if empty
	CertFile, KeyFile string // a client certificate and its private key
}

// A Client has one connection to a daemon. Errors of calls carry a gRPC status.
type Client struct {
	pb.SnifferServiceClient
	Reader     pb.ReaderServiceClient
	Bench      pb.BenchServiceClient
	Inspection pb.InspectionServiceClient
	Recordings pb.RecordingServiceClient

	conn *grpc.ClientConn
}

// Dial does not wait: the first call finds out whether a daemon answers.
func Dial(c Config) (*Client, error) {
	c.Address = cmp.Or(c.Address, DefaultAddress)
	transport, err := c.transport()
	if err != nil {
		return nil, err
	}
	if c.TokenFile != "" {
		tokens, err := secrets.ReadTokens(c.TokenFile)
		if err != nil {
			return nil, err
		}
		c.Token = tokens[0]
	}
	conn, err := grpc.NewClient(c.Address,
		grpc.WithTransportCredentials(transport),
		grpc.WithPerRPCCredentials(bearer(c.Token)),
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 15 * time.Second, Timeout: 15 * time.Second}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: retryPause, Multiplier: 1.6, Jitter: 0.2, MaxDelay: 3 * time.Second},
			MinConnectTimeout: 10 * time.Second,
		}),
	)
	if err != nil {
		return nil, err
	}
	return &Client{
		pb.NewSnifferServiceClient(conn), pb.NewReaderServiceClient(conn), pb.NewBenchServiceClient(conn),
		pb.NewInspectionServiceClient(conn), pb.NewRecordingServiceClient(conn), conn,
	}, nil
}

// Close ends the connection and its calls.
func (c *Client) Close() error { return c.conn.Close() }

func (c Config) transport() (credentials.TransportCredentials, error) {
	asked := c.TLS || c.CAFile != "" || c.CertFile != ""
	if c.Insecure || !asked && secrets.IsLoopback(c.Address) {
		return insecure.NewCredentials(), nil
	}
	config, err := secrets.ClientTLS(c.CAFile, c.CertFile, c.KeyFile)
	return credentials.NewTLS(config), err
}

// A bearer is a token that goes with each call, unless it is empty.
type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	if b == "" {
		return nil, nil
	}
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

// RequireTransportSecurity is false, since loopback needs none.
func (bearer) RequireTransportSecurity() bool { return false }
