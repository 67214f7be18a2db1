// Package certtest makes short-lived certificates for tests on loopback.
package certtest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Identity is a certificate that signs itself, and so is also the authority to trust for it.
type Identity struct {
	CertFile, KeyFile string
	BothFile          string // the key and then the certificate, as Kafka takes them
	Pair              tls.Certificate
	Pool              *x509.CertPool
}

// New returns an identity for 127.0.0.1, as a server or a client.
func New(t testing.TB, name string) Identity {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour),
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	must(err)
	certPEM, keyPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})
	id := Identity{CertFile: File(t, string(certPEM)), KeyFile: File(t, string(keyPEM)), BothFile: File(t, string(keyPEM)+string(certPEM)), Pool: x509.NewCertPool()}
	id.Pair, err = tls.X509KeyPair(certPEM, keyPEM)
	must(err)
	id.Pool.AddCert(id.Pair.Leaf)
	return id
}

// Server returns the settings of a server that requires the client's certificate.
func (id Identity) Server(client Identity) *tls.Config {
	return &tls.Config{Certificates: []tls.Certificate{id.Pair}, ClientCAs: client.Pool, ClientAuth: tls.RequireAndVerifyClientCert}
}

// File returns the path of a new file that holds a text.
func File(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
