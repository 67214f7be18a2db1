package connect

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/divisor-index/divisor/internal/kafka/connect/certtest"
	"github.com/divisor-index/divisor/schemas"
)

const secret = "hunter2"

func broker(t *testing.T, options ...kfake.Opt) []string {
	kafka := kfake.MustCluster(append(options, kfake.NumBrokers(1))...)
	t.Cleanup(kafka.Close)
	return kafka.ListenAddrs()
}

func expectLine(t *testing.T, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || (err != nil && !strings.Contains(err.Error(), want)) {
		t.Errorf("got %v, want %q", err, want)
	}
	if text := fmt.Sprint(err); strings.Contains(text, secret) || strings.Contains(text, "\n") {
		t.Errorf("the error holds a secret or a second line: %q", text)
	}
}

func expectOpen(t *testing.T, s Settings, want string) {
	t.Helper()
	_, err := s.Open(t.Context())
	expectLine(t, err, want)
}

func TestEverySettingIsAlsoAVariable(t *testing.T) {
	for field := range reflect.TypeFor[Settings]().Fields() {
		if !strings.HasPrefix(field.Tag.Get("env"), "DIVISOR_") || field.Tag.Get("help") == "" {
			t.Errorf("%s lacks a variable or help", field.Name)
		}
	}
}

func TestSettingsThatWouldBeIgnoredOrLeakAreRefused(t *testing.T) {
	brokers, empty := broker(t), certtest.File(t, "\n")
	expectOpen(t, Settings{}, "no Kafka brokers")
	expectOpen(t, Settings{Brokers: []string{"me:" + secret + "@" + brokers[0]}}, "takes HOST:PORT")
	for want, s := range map[string]Settings{
		"--topic-prefix":                 {TopicPrefix: "a b"},
		"unknown --sasl-mechanism":       {SASLMechanism: "gssapi"},
		"need --sasl-mechanism plain":    {SASLUser: "me"},
		"need --sasl-mechanism oauth":    {OAuthTokenFile: empty},
		"needs --sasl-user":              {SASLMechanism: "plain"},
		"oauthbearer needs either":       {SASLMechanism: "oauthbearer"},
		"no such file":                   {SASLMechanism: "plain", SASLUser: "me", SASLPasswordFile: secret},
		"names is empty":                 {SASLMechanism: "scram-sha-256", SASLUser: "me", SASLPasswordFile: empty},
		"holds no PEM":                   {TLSCAFile: empty},
		"go together":                    {TLSCertFile: empty},
		"need --registry":                {RegistryLookupOnly: true},
		"secrets come from files":        {Registry: "http://me:" + secret + "@" + brokers[0]},
		"must be an https:// URL":        {Registry: "http://" + brokers[0], RegistryCAFile: empty},
		"must be an http:// or https://": {Registry: brokers[0]},
		"--writer-schema " + empty:       {WriterSchemas: []string{empty}},
	} {
		s.Brokers = brokers
		expectOpen(t, s, want)
	}
}

func TestABrokerThatIsDownOrMuteGivesOneLine(t *testing.T) {
	mute, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := Settings{Brokers: []string{mute.Addr().String()}, ConnectTimeout: 200 * time.Millisecond}
	expectOpen(t, s, "no answer within 200ms")
	mute.Close()
	s.ConnectTimeout = 0
	expectOpen(t, s, "connection refused")
}

func TestPasswords(t *testing.T) {
	for _, mechanism := range []string{"plain", "scram-sha-256", "scram-sha-512"} {
		file := certtest.File(t, secret+"\r\n")
		brokers := broker(t, kfake.EnableSASL(), kfake.Superuser(strings.ToUpper(mechanism), "me", secret))
		s := Settings{Brokers: brokers, SASLMechanism: mechanism, SASLUser: "me", SASLPasswordFile: file}
		cluster, err := s.Open(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(file, []byte(secret+"x"), 0o600); err != nil {
			t.Fatal(err)
		}
		expectOpen(t, s, "password")
		client, _ := cluster.Client()
		if client.Ping(t.Context()) == nil {
			t.Errorf("%s: a new connection did not read the file again", mechanism)
		}
		client.Close()
	}
}

func TestMutualTLS(t *testing.T) {
	server, client, stranger := certtest.New(t, "broker"), certtest.New(t, "me"), certtest.New(t, "stranger")
	brokers := broker(t, kfake.TLS(server.Server(client)))
	expectOpen(t, Settings{Brokers: brokers, TLSCAFile: server.CertFile, TLSCertFile: client.CertFile, TLSKeyFile: client.KeyFile}, "")
	expectOpen(t, Settings{Brokers: brokers, TLSCAFile: stranger.CertFile}, "check --tls-ca-file")
	expectOpen(t, Settings{Brokers: brokers, TLSCAFile: server.CertFile, TLSServerName: "other"}, "--tls-server-name")
	expectOpen(t, Settings{Brokers: brokers, TLSCAFile: server.CertFile}, "cert")
	expectOpen(t, Settings{Brokers: brokers}, "--tls")
}

func TestARegistryBehindTLSAndAPassword(t *testing.T) {
	server, client := certtest.New(t, "registry"), certtest.New(t, "me")
	fake := srfake.New()
	defer fake.Close()
	front := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user != "me" || password != secret {
			http.Error(w, `{"error_code":401,"message":"Unauthorized"}`, http.StatusUnauthorized)
			return
		}
		fake.Handler().ServeHTTP(w, r)
	}))
	front.TLS, front.Config.ErrorLog = server.Server(client), log.New(io.Discard, "", 0)
	front.StartTLS()
	defer front.Close()

	s := Settings{
		Brokers: broker(t), Registry: front.URL, RegistryUser: "me",
		RegistryCAFile: server.CertFile, RegistryCertFile: client.CertFile, RegistryKeyFile: client.KeyFile,
	}
	for _, step := range []struct {
		password   string
		lookupOnly bool
		want       string
	}{{secret + "x", false, "Unauthorized"}, {secret, true, "levels-value"}, {secret, false, ""}, {secret, true, ""}} {
		s.RegistryPasswordFile, s.RegistryLookupOnly = certtest.File(t, step.password), step.lookupOnly
		cluster, err := s.Open(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		_, err = cluster.Codec.Append(t.Context(), nil, "levels", &schemas.Level{})
		expectLine(t, err, step.want)
	}
}

func TestTokensAreFetchedOnceAndRefusalsQuoteNothing(t *testing.T) {
	granted := 0
	issuer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != secret || r.FormValue("scope") != "kafka" {
			http.Error(w, "wrong secret "+password+r.FormValue("client_secret"), http.StatusUnauthorized)
			return
		}
		granted++
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprint(w, `{"access_token":"abc","token_type":"bearer","expires_in":3600}`)
	}))
	defer issuer.Close()
	for password, want := range map[string]string{secret: "", secret + "x": "answered 401"} {
		s := Settings{SASLMechanism: "OAUTHBEARER", OAuthTokenURL: issuer.URL, OAuthClientID: "me", OAuthClientSecretFile: certtest.File(t, password), OAuthScopes: []string{"kafka"}}
		mechanism, err := s.mechanism()
		expectLine(t, err, "")
		for range 2 {
			_, message, err := mechanism.Authenticate(t.Context(), "")
			if expectLine(t, err, want); err == nil && !strings.Contains(string(message), "auth=Bearer abc") {
				t.Errorf("the broker would get %q", message)
			}
		}
	}
	if granted != 1 {
		t.Errorf("%d tokens were fetched", granted)
	}
}
