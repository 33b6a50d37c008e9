package daemontest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"time"
)

// WriteCertificates makes ca.pem in a folder, and for each unit UNIT.pem and
// UNIT.key. Each will do for a client, and for a server on loopback.
func WriteCertificates(dir string, units ...string) error {
	ca := &x509.Certificate{Subject: pkix.Name{CommonName: dir}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign}
	caKey, err := issue(filepath.Join(dir, "ca"), ca, ca, nil)
	for _, unit := range units {
		leaf := &x509.Certificate{Subject: pkix.Name{OrganizationalUnit: []string{unit}}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
		if err == nil {
			_, err = issue(filepath.Join(dir, unit), leaf, ca, caKey)
		}
	}
	return err
}

// issue signs with the certificate's own key if there is no signer.
func issue(path string, certificate, parent *x509.Certificate, signer *ecdsa.PrivateKey) (*ecdsa.PrivateKey, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	if signer == nil {
		signer = key
	}
	certificate.NotBefore, certificate.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
	public, unsigned := x509.CreateCertificate(rand.Reader, certificate, parent, key.Public(), signer)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	return key, errors.Join(unsigned, err,
		os.WriteFile(path+".pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: public}), 0o600),
		os.WriteFile(path+".key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600),
	)
}
