// Package access decides who may watch a daemon and who may control it, for
// gRPC and HTTP alike.
package access

import (
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/nfctap/nfctap/internal/secrets"
)

// A Right is what a caller may do. Each includes those before it.
type Right int

// The rights.
const (
	none Right = iota
	Watch
	Control
)

// The first few wrong tokens are logged, and then one in each interval: a stranger must not fill the disk.
const firstLogged, logInterval = 3, time.Minute

// controlUnit is the organisational unit of a client certificate that may control.
const controlUnit = "control"

// Config names the files that hold a daemon's credentials. With none, whoever
// can reach the daemon has every right, so only loopback is allowed.
type Config struct {
	Cert, Key                  string   // the daemon's own, in PEM; they turn TLS on
	ClientCA                   string   // the authority of client certificates, in PEM
	WatchTokens, ControlTokens string   // a token a line
	Insecure                   bool     // allow any address with no TLS or no credentials
	Hosts                      []string // names that HTTP answers to when it asks for no credentials
}

func (c Config) asksCredentials() bool {
	return c.ClientCA != "" || c.WatchTokens != "" || c.ControlTokens != ""
}

// Allows says why the daemon may not listen at an address, or returns nil.
func (c Config) Allows(address net.Addr) error {
	local := address.Network() == "unix" || secrets.IsLoopback(address.String())
	if local || c.Insecure || c.Cert != "" && c.asksCredentials() {
		return nil
	}
	return errors.New("an address beyond loopback needs --tls-cert and --tls-key, " +
		"and one of --watch-tokens, --control-tokens and --client-ca; or --insecure")
}

// A Guard applies a [Config].
type Guard struct {
	config Config
	keys   atomic.Pointer[keys]

	wrongTokens   atomic.Uint64
	logWrongToken rate.Sometimes
}

// WrongTokens counts the calls that were refused for a wrong token.
func (g *Guard) WrongTokens() uint64 { return g.wrongTokens.Load() }

// keys is what the files held when they were last read.
type keys struct {
	// By their hashes, so that the time of a look-up tells nothing of a token.
	tokens       map[[sha256.Size]byte]Right
	certificates []tls.Certificate
	clientCAs    *x509.CertPool
}

// NewGuard reads the files.
func NewGuard(config Config) (*Guard, error) {
	if config.ClientCA != "" && config.Cert == "" {
		return nil, errors.New("client certificates need TLS: give --tls-cert and --tls-key too")
	}
	g := &Guard{config: config, logWrongToken: rate.Sometimes{First: firstLogged, Interval: logInterval}}
	return g, g.Reload()
}

// Reload reads the files again. After an error, the old credentials hold.
func (g *Guard) Reload() (err error) {
	k := &keys{tokens: map[[sha256.Size]byte]Right{}}
	if k.certificates, err = secrets.ReadKeyPair(g.config.Cert, g.config.Key); err != nil {
		return err
	}
	if k.clientCAs, err = secrets.ReadAuthorities(g.config.ClientCA); err != nil {
		return err
	}
	if err := errors.Join(k.grant(Watch, g.config.WatchTokens), k.grant(Control, g.config.ControlTokens)); err != nil {
		return err
	}
	g.keys.Store(k)
	return nil
}

func (k *keys) grant(right Right, path string) error {
	if path == "" {
		return nil
	}
	tokens, err := secrets.ReadTokens(path)
	if err != nil {
		return fmt.Errorf("cannot read the tokens: %w", err)
	}
	for _, token := range tokens {
		k.tokens[sha256.Sum256([]byte(token))] = right
	}
	return nil
}

// TLS returns a server's configuration for these protocols, or nil for no TLS.
func (g *Guard) TLS(protocols ...string) *tls.Config {
	if g.config.Cert == "" {
		return nil
	}
	return &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
		k := g.keys.Load()
		config := &tls.Config{Certificates: k.certificates, ClientCAs: k.clientCAs, NextProtos: protocols, MinVersion: tls.VersionTLS12}
		if k.clientCAs != nil {
			config.ClientAuth = tls.VerifyClientCertIfGiven // a token will do as well
		}
		return config, nil
	}}
}

var (
	errUnknown       = errors.New("the daemon needs a valid token or client certificate")
	errNoCredentials = fmt.Errorf("no token was sent: %w", errUnknown)
	errWrongToken    = fmt.Errorf("the token that was sent is wrong: %w", errUnknown)
	errWrongScheme   = fmt.Errorf("the Authorization header is not `Bearer TOKEN`: %w", errUnknown)
	errWatchOnly     = errors.New("this needs the right to control, and these credentials may only watch")
)

// A caller is what is known of whoever makes a call.
type caller struct {
	address       string
	authorization []string             // its headers of that name
	conn          *tls.ConnectionState // nil without TLS
}

func (g *Guard) admit(needed Right, c caller) error {
	if !g.config.asksCredentials() {
		return nil
	}
	held, refusal := certificateRight(c.conn), errWrongScheme
	for _, header := range c.authorization {
		if scheme, token, _ := strings.Cut(header, " "); strings.EqualFold(scheme, "Bearer") {
			held, refusal = max(held, g.keys.Load().tokens[sha256.Sum256([]byte(token))]), errWrongToken
		}
	}
	switch {
	case held == none && len(c.authorization) == 0:
		return errNoCredentials
	case held == none:
		count := g.wrongTokens.Add(1)
		g.logWrongToken.Do(func() { slog.Warn("refused a wrong token", "from", c.address, "refused_so_far", count) })
		return refusal
	case held < needed:
		return errWatchOnly
	}
	return nil
}

func certificateRight(conn *tls.ConnectionState) Right {
	switch {
	case conn == nil || len(conn.VerifiedChains) == 0:
		return none
	case slices.Contains(conn.VerifiedChains[0][0].Subject.OrganizationalUnit, controlUnit):
		return Control
	}
	return Watch
}
