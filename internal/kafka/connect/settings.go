// Package connect turns flags and environment variables into a checked connection to Kafka and the schema registry.
//
// Secrets are only ever named by their files. They are read again for each new connection, so that they can be
// rotated under a running process, and no error or log line holds one.
package connect

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"time"
)

// Settings is a kong struct to embed in a command.
type Settings struct {
	Brokers        []string      `group:"Kafka" env:"DIVISOR_BROKERS" placeholder:"HOST:PORT" help:"Kafka's bootstrap servers."`
	TopicPrefix    string        `group:"Kafka" env:"DIVISOR_TOPIC_PREFIX" placeholder:"TEXT" help:"Leads every topic, group and transactional id, so that deployments can share a cluster."`
	ConnectTimeout time.Duration `group:"Kafka" env:"DIVISOR_CONNECT_TIMEOUT" default:"10s" help:"How long to wait for the first answer."`
	PassOver       []string      `group:"Kafka" env:"DIVISOR_PASS_OVER" placeholder:"RECORD" help:"Records of garbage to go past unread, each named as in the error about it. A stage puts them on rejects."`

	TLS           bool   `group:"Kafka" name:"tls" env:"DIVISOR_TLS" help:"Use TLS. Any other --tls flag implies it."`
	TLSCAFile     string `group:"Kafka" name:"tls-ca-file" env:"DIVISOR_TLS_CA_FILE" placeholder:"FILE" help:"Authorities to trust (PEM), instead of the system's."`
	TLSCertFile   string `group:"Kafka" name:"tls-cert-file" env:"DIVISOR_TLS_CERT_FILE" placeholder:"FILE" help:"Client certificate (PEM), for mutual TLS."`
	TLSKeyFile    string `group:"Kafka" name:"tls-key-file" env:"DIVISOR_TLS_KEY_FILE" placeholder:"FILE" help:"Its private key (PEM)."`
	TLSServerName string `group:"Kafka" name:"tls-server-name" env:"DIVISOR_TLS_SERVER_NAME" placeholder:"NAME" help:"The name in the brokers' certificates, if it is not their host."`

	SASLMechanism    string `group:"Kafka" name:"sasl-mechanism" env:"DIVISOR_SASL_MECHANISM" placeholder:"NAME" help:"One of plain, scram-sha-256, scram-sha-512, oauthbearer, aws-msk-iam."`
	SASLUser         string `group:"Kafka" name:"sasl-user" env:"DIVISOR_SASL_USER" placeholder:"NAME" help:"The user, for plain and scram."`
	SASLPasswordFile string `group:"Kafka" name:"sasl-password-file" env:"DIVISOR_SASL_PASSWORD_FILE" placeholder:"FILE" help:"Holds the user's password."`

	OAuthTokenFile        string   `group:"Kafka" name:"oauth-token-file" env:"DIVISOR_OAUTH_TOKEN_FILE" placeholder:"FILE" help:"Holds a bearer token that something else keeps fresh."`
	OAuthTokenURL         string   `group:"Kafka" name:"oauth-token-url" env:"DIVISOR_OAUTH_TOKEN_URL" placeholder:"URL" help:"Where to get tokens by the client credentials grant."`
	OAuthClientID         string   `group:"Kafka" name:"oauth-client-id" env:"DIVISOR_OAUTH_CLIENT_ID" placeholder:"ID" help:"The client of that grant."`
	OAuthClientSecretFile string   `group:"Kafka" name:"oauth-client-secret-file" env:"DIVISOR_OAUTH_CLIENT_SECRET_FILE" placeholder:"FILE" help:"Holds the client's secret."`
	OAuthScopes           []string `group:"Kafka" name:"oauth-scopes" env:"DIVISOR_OAUTH_SCOPES" placeholder:"SCOPE" help:"Scopes to ask for."`
	OAuthExtensions       []string `group:"Kafka" name:"oauth-extensions" env:"DIVISOR_OAUTH_EXTENSIONS" placeholder:"KEY=VALUE" help:"SASL extensions to send with the token, such as Confluent Cloud's logicalCluster and identityPoolId."`
	OAuthCAFile           string   `group:"Kafka" name:"oauth-ca-file" env:"DIVISOR_OAUTH_CA_FILE" placeholder:"FILE" help:"Authorities to trust for the token URL (PEM)."`

	Registry             string   `group:"Schema registry" env:"DIVISOR_REGISTRY" placeholder:"URL" help:"A schema registry. Without one, records use Avro's single-object encoding."`
	RegistryUser         string   `group:"Schema registry" env:"DIVISOR_REGISTRY_USER" placeholder:"NAME" help:"The user, for basic authentication."`
	RegistryPasswordFile string   `group:"Schema registry" env:"DIVISOR_REGISTRY_PASSWORD_FILE" placeholder:"FILE" help:"Holds the user's password."`
	RegistryTokenFile    string   `group:"Schema registry" env:"DIVISOR_REGISTRY_TOKEN_FILE" placeholder:"FILE" help:"Holds a bearer token that something else keeps fresh."`
	RegistryOAuth        bool     `group:"Schema registry" name:"registry-oauth" env:"DIVISOR_REGISTRY_OAUTH" help:"Send the bearer token that the --oauth flags give."`
	RegistryHeaders      []string `group:"Schema registry" env:"DIVISOR_REGISTRY_HEADERS" placeholder:"NAME=VALUE" help:"HTTP headers to send, such as Confluent Cloud's target-sr-cluster and Confluent-Identity-Pool-Id."`
	RegistryContext      string   `group:"Schema registry" env:"DIVISOR_REGISTRY_CONTEXT" placeholder:"NAME" help:"The schema context of every subject and ID, if not the default one."`
	RegistryCAFile       string   `group:"Schema registry" name:"registry-ca-file" env:"DIVISOR_REGISTRY_CA_FILE" placeholder:"FILE" help:"Authorities to trust (PEM), instead of the system's."`
	RegistryCertFile     string   `group:"Schema registry" env:"DIVISOR_REGISTRY_CERT_FILE" placeholder:"FILE" help:"Client certificate (PEM), for mutual TLS."`
	RegistryKeyFile      string   `group:"Schema registry" env:"DIVISOR_REGISTRY_KEY_FILE" placeholder:"FILE" help:"Its private key (PEM)."`
	RegistryLookupOnly   bool     `group:"Schema registry" env:"DIVISOR_REGISTRY_LOOKUP_ONLY" help:"Look schemas up, and never register one."`

	WriterSchemas []string `group:"Schema registry" name:"writer-schema" env:"DIVISOR_WRITER_SCHEMAS" placeholder:"FILE" help:"A feed's own Avro schema, where there is no registry. Repeatable."`
}

var validPrefix = regexp.MustCompile(`^[a-zA-Z0-9._-]*$`)

// check refuses settings that would otherwise be ignored without a word.
func (s *Settings) check() error {
	switch {
	case len(s.Brokers) == 0:
		return errors.New("no Kafka brokers are named: set --brokers or DIVISOR_BROKERS")
	case len(s.TopicPrefix) > 200 || !validPrefix.MatchString(s.TopicPrefix):
		return fmt.Errorf("--topic-prefix %.40q may hold up to 200 letters, digits, dots, dashes and underscores", s.TopicPrefix)
	}
	for _, broker := range s.Brokers {
		if !validBroker.MatchString(broker) {
			return errors.New("--brokers takes HOST:PORT, with commas between, and no scheme, user or password")
		}
	}
	if err := cmp.Or(s.checkRegistry(), checkRecordNames(s.PassOver)); err != nil {
		return err
	}
	return checkURL("--oauth-token-url", s.OAuthTokenURL, s.OAuthCAFile != "")
}

var validBroker = regexp.MustCompile(`^[^@/]+$`)

// checkURL never repeats the URL, which may hold a password by mistake.
func checkURL(flag, text string, needsTLS bool) error {
	if text == "" {
		return nil
	}
	parsed, err := url.Parse(text)
	switch {
	case err != nil || parsed.Host == "" || (parsed.Scheme != "http" && parsed.Scheme != "https"):
		return fmt.Errorf("%s must be an http:// or https:// URL", flag)
	case parsed.User != nil:
		return fmt.Errorf("%s must hold no user or password: secrets come from files", flag)
	case needsTLS && parsed.Scheme != "https":
		return fmt.Errorf("%s must be an https:// URL, since certificates are given for it", flag)
	}
	return nil
}
