package main

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/spf13/pflag"

	"github.com/nfctap/nfctap/internal/secrets"
	"github.com/nfctap/nfctap/server"
)

// fleetFlags say how to reach a fleet's NATS cluster.
type fleetFlags struct {
	urls, name, secret string
	ca, cert, key      string
	control            bool
	replicas           int
}

func (f *fleetFlags) addFlags(set *pflag.FlagSet) {
	set.StringVar(&f.urls, "fleet", "", "forward to the NATS cluster at these `URLs`, with commas between; with no source, serve it")
	set.StringVar(&f.name, "name", "", "this sniffer's name in the fleet (default: the host's)")
	set.BoolVar(&f.control, "fleet-control", false, "let the fleet's hubs tune this sniffer")
	set.IntVar(&f.replicas, "fleet-replicas", 0, "how many of the cluster's servers keep each event, from 1 to 5 (default: as last set, or 3; 1 on a lone server)")
	set.StringVar(&f.secret, "fleet-secret", "", "a `file` with the cluster's token, USER:PASSWORD, or NATS credentials")
	set.StringVar(&f.ca, "fleet-ca", "", "the authority of the cluster's certificates, a PEM `file` (default: the system's)")
	set.StringVar(&f.cert, "fleet-cert", "", "the `file` of a client certificate for the cluster")
	set.StringVar(&f.key, "fleet-key", "", "the `file` of its private key")
}

// config returns nil if there is no fleet.
func (f *fleetFlags) config(given func(string) bool, isHub, insecure bool) (*server.Fleet, error) {
	if !given("fleet") {
		return nil, goWith(given, "fleet", "name", "fleet-control", "fleet-replicas", "fleet-secret", "fleet-ca", "fleet-cert", "fleet-key")
	}
	if given("fleet-replicas") && (f.replicas < 1 || f.replicas > 5) {
		return nil, usageError{errors.New("--fleet-replicas must be from 1 to 5")}
	}
	isLocal, err := checkURLs(f.urls)
	if err == nil {
		err = f.settleName(given, isHub)
	}
	if err != nil {
		return nil, usageError{err}
	}
	login, err := f.login()
	if err != nil {
		return nil, err
	}
	fleet := &server.Fleet{URLs: f.urls, Name: f.name, Control: f.control, Replicas: f.replicas, Options: append(login, nats.Name("nfctap "+f.name))}
	if !isLocal && !insecure || f.ca != "" || f.cert != "" {
		config, err := secrets.ClientTLS(f.ca, f.cert, f.key)
		if err != nil {
			return nil, err
		}
		fleet.Options = append(fleet.Options, nats.Secure(config))
	}
	return fleet, nil
}

// checkURLs reports whether all are on loopback. No error quotes them, in case they hold a secret.
func checkURLs(urls string) (isLocal bool, err error) {
	if strings.Contains(urls, "@") {
		return false, errors.New("--fleet may hold no password, as other users can read it there: put it in a file, and give --fleet-secret")
	}
	isLocal = true
	for text := range strings.SplitSeq(urls, ",") {
		if text = strings.TrimSpace(text); !strings.Contains(text, "://") {
			text = "nats://" + text
		}
		u, err := url.Parse(text)
		if err != nil || u.Hostname() == "" || u.Scheme != "nats" && u.Scheme != "tls" {
			return false, errors.New("--fleet takes URLs such as nats://a.example:4222,nats://b.example:4222")
		}
		isLocal = isLocal && secrets.IsLoopback(u.Host)
	}
	return isLocal, nil
}

func (f *fleetFlags) settleName(given func(string) bool, isHub bool) error {
	switch {
	case isHub && (given("name") || given("fleet-control")):
		return errors.New("--name and --fleet-control are for a sniffer: give it a source too")
	case isHub:
		f.name = "hub"
	case !given("name"):
		host, _ := os.Hostname()
		f.name, _, _ = strings.Cut(host, ".")
	}
	return (&server.Fleet{Name: f.name}).Validate()
}

// login tells the kind of secret from its form.
func (f *fleetFlags) login() ([]nats.Option, error) {
	if f.secret == "" {
		return nil, nil
	}
	secret, err := secrets.ReadSecret(f.secret)
	user, password, hasUser := strings.Cut(secret, ":")
	switch {
	case err != nil:
		return nil, err
	case strings.Contains(secret, "BEGIN NATS USER JWT"):
		return []nats.Option{nats.UserCredentials(f.secret)}, nil
	case secret == "" || strings.Contains(secret, "\n"):
		return nil, fmt.Errorf("%s must hold NATS credentials, or one line: a token or USER:PASSWORD", f.secret)
	case hasUser:
		return []nats.Option{nats.UserInfo(user, password)}, nil
	}
	return []nats.Option{nats.Token(secret)}, nil
}
