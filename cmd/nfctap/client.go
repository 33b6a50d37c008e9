package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/nfctap/nfctap/client"
)

// tokenVariable holds a token where a file is awkward.
const tokenVariable = "NFCTAP_TOKEN"

// clientFlags say how to reach a daemon.
type clientFlags struct{ client.Config }

func (f *clientFlags) addFlags(c *cobra.Command) {
	set := c.Flags()
	set.StringVar(&f.Address, "grpc", client.DefaultAddress, "the daemon's address")
	set.StringVar(&f.TokenFile, "token-file", "", "a file that holds the token (default: $"+tokenVariable+")")
	set.BoolVar(&f.TLS, "tls", false, "use TLS on loopback too; any other address has it by default")
	set.StringVar(&f.CAFile, "tls-ca", "", "the authority of the daemon's certificate, in PEM (default: the system's)")
	set.StringVar(&f.CertFile, "tls-cert", "", "a client certificate, in PEM")
	set.StringVar(&f.KeyFile, "tls-key", "", "its private key")
	set.BoolVar(&f.Insecure, "insecure", false, "use no TLS, even beyond loopback")
	c.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	for _, name := range []string{"tls", "tls-ca", "tls-cert"} {
		c.MarkFlagsMutuallyExclusive("insecure", name)
	}
}

func (f *clientFlags) dial() (*client.Client, error) {
	f.Token = os.Getenv(tokenVariable)
	return client.Dial(f.Config)
}

// explain turns the error of a call into its cause and its remedy.
func (f *clientFlags) explain(err error) error {
	switch s := status.Convert(err); s.Code() {
	case codes.OK:
		return nil
	case codes.Unavailable:
		return fmt.Errorf("no daemon answers at %s: start one with `nfctap serve`, or check --grpc and the TLS flags (%s)", f.Address, s.Message())
	case codes.Unauthenticated:
		return fmt.Errorf("%s: give --token-file, or --tls-cert and --tls-key", s.Message())
	default:
		return errors.New(s.Message())
	}
}
