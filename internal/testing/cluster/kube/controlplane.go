package kube

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/kafka/topics"
)

const (
	startWithin = 3 * time.Minute
	// The others look after nodes, volumes and addresses, of which a stand-in for a node has none.
	controllers = "deployment,replicaset,job,disruption,garbagecollector,serviceaccount"

	kubeconfig = `apiVersion: v1
kind: Config
current-context: test
contexts: [{name: test, context: {cluster: test, user: admin}}]
clusters: [{name: test, cluster: {server: %q, certificate-authority: %q}}]
users: [{name: admin, user: {token: %q}}]
`
)

// ControlPlane is etcd, kube-apiserver and kube-controller-manager. They listen on 127.0.0.1 alone.
type ControlPlane struct {
	*Client
	bin, dir string
	running  []*exec.Cmd
}

// Start runs the programs in the folder bin, with their data and logs in dir, and returns once the API is ready.
func Start(ctx context.Context, bin, dir string) (*ControlPlane, error) {
	p := &ControlPlane{Client: &Client{token: rand.Text()}, bin: bin, dir: dir}
	if err := p.start(ctx); err != nil {
		p.Stop()
		return nil, err
	}
	return p, nil
}

// Kubeconfig returns the path of the administrator's settings, for helm.
func (p *ControlPlane) Kubeconfig() string { return p.path("kubeconfig") }

// Stop ends the programs at once, since their data is not kept.
func (p *ControlPlane) Stop() {
	for _, command := range slices.Backward(p.running) {
		_ = command.Process.Kill() // it may have ended already
		_ = command.Wait()
	}
}

func (p *ControlPlane) path(name string) string { return filepath.Join(p.dir, name) }

// certificate is the file in which the API server keeps the certificate that it makes for itself.
func (p *ControlPlane) certificate() string { return p.path("apiserver.crt") }

func (p *ControlPlane) start(ctx context.Context) error {
	var addresses [3]string
	for i := range addresses {
		address, err := FreeAddress()
		if err != nil {
			return err
		}
		addresses[i] = address
	}
	etcd := "http://" + addresses[0]
	peer := "http://" + addresses[1]
	p.url = "https://" + addresses[2]
	_, port, _ := net.SplitHostPort(addresses[2])
	if err := p.writeCredentials(); err != nil {
		return err
	}
	err := errors.Join(
		p.run("etcd", "--data-dir="+p.path("etcd"), "--unsafe-no-fsync", "--listen-client-urls="+etcd, "--advertise-client-urls="+etcd,
			"--listen-peer-urls="+peer, "--initial-advertise-peer-urls="+peer, "--initial-cluster=default="+peer),
		p.run("kube-apiserver", "--etcd-servers="+etcd, "--bind-address=127.0.0.1", "--secure-port="+port, "--cert-dir="+p.dir,
			"--advertise-address=127.0.0.1", "--endpoint-reconciler-type=none", "--service-cluster-ip-range=10.96.0.0/24",
			"--token-auth-file="+p.path("tokens.csv"), "--authorization-mode=RBAC", "--service-account-issuer="+p.url,
			"--service-account-key-file="+p.path("accounts.key"), "--service-account-signing-key-file="+p.path("accounts.key")))
	if err != nil {
		return err
	}
	if err := Await(ctx, startWithin, func() error { return p.connect(ctx) }); err != nil {
		return fmt.Errorf("the API server did not start: %w", err)
	}
	return p.run("kube-controller-manager", "--kubeconfig="+p.Kubeconfig(), "--secure-port=0", "--leader-elect=false", "--controllers="+controllers)
}

func (p *ControlPlane) writeCredentials() error {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	encoded, err := x509.MarshalECPrivateKey(key)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(p.dir, 0o700); err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile(p.path("accounts.key"), pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Bytes: encoded}), 0o600),
		os.WriteFile(p.path("tokens.csv"), []byte(p.token+",admin,admin,system:masters\n"), 0o600),
		os.WriteFile(p.Kubeconfig(), fmt.Appendf(nil, kubeconfig, p.url, p.certificate(), p.token), 0o600))
}

func (p *ControlPlane) run(program string, arguments ...string) error {
	log, err := os.Create(p.path(program + ".log"))
	if err != nil {
		return err
	}
	defer log.Close()
	command := exec.Command(filepath.Join(p.bin, program), arguments...)
	command.Env = []string{}
	command.Stdout = log
	command.Stderr = log
	if err := command.Start(); err != nil {
		return err
	}
	p.running = append(p.running, command)
	return nil
}

// connect makes the client trust the API server, and asks whether that is ready.
func (p *ControlPlane) connect(ctx context.Context) error {
	certificate, err := os.ReadFile(p.certificate())
	if err != nil {
		return err
	}
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(certificate)
	p.http = &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}, ForceAttemptHTTP2: true}}
	return p.Send(ctx, http.MethodGet, "/readyz", nil)
}

// Await returns the condition's last error if it does not hold in time.
func Await(ctx context.Context, limit time.Duration, condition func() error) error {
	deadline := time.Now().Add(limit)
	for {
		err := condition()
		if err == nil || time.Now().After(deadline) || topics.Sleep(ctx, 500*time.Millisecond) != nil {
			return err
		}
	}
}
