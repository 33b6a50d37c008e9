// Package secrets reads the files that hold tokens, keys and certificates, for the
// daemon and its clients alike.
package secrets

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
)

const (
	maxFileSize    = 1 << 20
	minTokenLength = 16
)

// ReadSecret returns the text of a small file, however an editor saved it.
func ReadSecret(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if len(data) > maxFileSize {
		return "", fmt.Errorf("%s is larger than %d KiB: is it the right file?", path, maxFileSize>>10)
	}
	return strings.TrimSpace(strings.TrimPrefix(string(data), "\ufeff")), err
}

// visibleASCII is what a header can carry.
var visibleASCII = regexp.MustCompile(`^[!-~]+$`)

// ReadTokens reads one token a line, and at least one. A line that starts with #
// is a comment. No error quotes the file.
func ReadTokens(path string) (tokens []string, err error) {
	text, err := ReadSecret(path)
	if err != nil {
		return nil, err
	}
	const remedy = "make one with `openssl rand -hex 32`"
	for line := range strings.Lines(text) {
		token := strings.TrimSpace(line)
		if token == "" || token[0] == '#' {
			continue
		}
		if len(token) < minTokenLength || !visibleASCII.MatchString(token) {
			return nil, fmt.Errorf("%s: token %d must be %d or more ASCII characters with no space: %s", path, len(tokens)+1, minTokenLength, remedy)
		}
		tokens = append(tokens, token)
	}
	if len(tokens) == 0 {
		return nil, fmt.Errorf("%s holds no token: %s", path, remedy)
	}
	return tokens, nil
}

// ReadAuthorities reads certificates in PEM. It returns nil for no path.
func ReadAuthorities(path string) (*x509.CertPool, error) {
	if path == "" {
		return nil, nil
	}
	text, err := ReadSecret(path)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM([]byte(text)) {
		return nil, fmt.Errorf("%s holds no certificate in PEM", path)
	}
	return pool, nil
}

// ReadKeyPair reads a certificate and its key. It returns nil for no paths.
func ReadKeyPair(certPath, keyPath string) ([]tls.Certificate, error) {
	if certPath == "" && keyPath == "" {
		return nil, nil
	}
	pair, err := tls.LoadX509KeyPair(certPath, keyPath)
	if err != nil {
		return nil, fmt.Errorf("cannot use the certificate %s with the key %s: %w", certPath, keyPath, err)
	}
	return []tls.Certificate{pair}, nil
}

// ClientTLS trusts an authority, or else the system's, and shows a certificate if there is one.
func ClientTLS(caPath, certPath, keyPath string) (*tls.Config, error) {
	authorities, err := ReadAuthorities(caPath)
	if err != nil {
		return nil, err
	}
	certificates, err := ReadKeyPair(certPath, keyPath)
	return &tls.Config{RootCAs: authorities, Certificates: certificates}, err
}
