package connect

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"os"
	"time"
)

// certificates are the files behind the flags that start with flag.
type certificates struct {
	flag          string
	ca, cert, key string
}

func (c certificates) config() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if c.ca != "" {
		text, err := os.ReadFile(c.ca)
		if err != nil {
			return nil, fmt.Errorf("%s-ca-file: %w", c.flag, err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("%s-ca-file: %s holds no PEM certificate", c.flag, c.ca)
		}
	}
	if (c.cert == "") != (c.key == "") {
		return nil, fmt.Errorf("%s-cert-file and %[1]s-key-file go together", c.flag)
	}
	if c.cert == "" {
		return config, nil
	}
	config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		pair, err := tls.LoadX509KeyPair(c.cert, c.key)
		if err != nil {
			return nil, fmt.Errorf("%s-cert-file and %[1]s-key-file: %w", c.flag, err)
		}
		return &pair, nil
	}
	_, err := config.GetClientCertificate(nil)
	return config, err
}

func (c certificates) httpClient() (*http.Client, error) {
	config, err := c.config()
	if err != nil {
		return nil, err
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig = config
	return &http.Client{Transport: transport, Timeout: 5 * time.Second}, nil
}

// brokerTLS returns nil for plain connections.
func (s *Settings) brokerTLS() (*tls.Config, error) {
	if !s.TLS && s.TLSCAFile+s.TLSCertFile+s.TLSKeyFile+s.TLSServerName == "" {
		return nil, nil
	}
	config, err := certificates{"--tls", s.TLSCAFile, s.TLSCertFile, s.TLSKeyFile}.config()
	if err != nil {
		return nil, err
	}
	config.ServerName = s.TLSServerName
	return config, nil
}
