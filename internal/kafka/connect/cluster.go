package connect

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/kafka/naming"
)

// BatchBytes is the largest batch that a client sends: above limits.RecordBytes, and under Kafka's default limit.
const BatchBytes = 1_040_000

// Cluster is one deployment on a Kafka cluster that has answered. It holds no connection, and is safe for concurrent use.
type Cluster struct {
	Codec   *avro.Codec
	Brokers []string
	Prefix  string

	options  []kgo.Opt
	passOver []string
}

// Topic returns a topic's name on the brokers.
func (c *Cluster) Topic(topic naming.Topic) string { return c.Prefix + string(topic) }

// Client returns a new client, which reads only committed records. The caller closes it.
func (c *Cluster) Client(options ...kgo.Opt) (*kgo.Client, error) {
	return kgo.NewClient(slices.Concat(c.options, options)...)
}

// Open checks the settings, and that a broker accepts them. Its error is one line that says what to look at.
func (s Settings) Open(ctx context.Context) (*Cluster, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	options, err := s.clientOptions()
	if err != nil {
		return nil, err
	}
	codec, err := s.codec()
	if err != nil {
		return nil, err
	}
	cluster := &Cluster{Codec: codec, Brokers: s.Brokers, Prefix: s.TopicPrefix, options: options, passOver: s.PassOver}
	if err := s.ping(ctx, cluster); err != nil {
		return nil, err
	}
	// The settings are right, so from here on a broker that hangs up at once is one that is going down.
	cluster.options = append(cluster.options, kgo.AlwaysRetryEOF())
	return cluster, nil
}

func (s *Settings) clientOptions() ([]kgo.Opt, error) {
	options := []kgo.Opt{
		kgo.SeedBrokers(s.Brokers...),
		kgo.ClientID("divisor"),
		kgo.DisableClientMetrics(),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()),
		kgo.ProducerBatchMaxBytes(BatchBytes),
		// The defaults wait for seconds after a leader has moved, and a level is due every few.
		kgo.MetadataMinAge(100 * time.Millisecond),
		kgo.ConcurrentTransactionsBackoff(3 * time.Millisecond),
		kgo.RetryBackoffFn(func(failures int) time.Duration { return min(10*time.Millisecond<<min(failures, 7), time.Second) }),
	}
	config, err := s.brokerTLS()
	if err != nil {
		return nil, err
	}
	if config != nil {
		options = append(options, kgo.DialTLSConfig(config))
	}
	mechanism, err := s.mechanism()
	if mechanism != nil {
		options = append(options, kgo.SASL(mechanism))
	}
	return options, err
}

func (s *Settings) codec() (*avro.Codec, error) {
	registry, err := s.registry()
	if err != nil {
		return nil, err
	}
	options := avro.Options{Registry: registry, LookupOnly: s.RegistryLookupOnly}
	for _, path := range s.WriterSchemas {
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, fmt.Errorf("--writer-schema: %w", err)
		}
		if _, err := avro.New(avro.Options{WriterSchemas: []string{string(text)}}); err != nil {
			return nil, fmt.Errorf("--writer-schema %s: %w", path, err)
		}
		options.WriterSchemas = append(options.WriterSchemas, string(text))
	}
	return avro.New(options)
}

// ping returns nil once a broker has answered, within the connect timeout.
func (s *Settings) ping(ctx context.Context, cluster *Cluster) error {
	client, err := cluster.Client()
	if err != nil {
		return fmt.Errorf("--brokers: %w", err)
	}
	defer client.Close()
	timeout := s.ConnectTimeout
	if timeout <= 0 {
		timeout = 10 * time.Second
	}
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	answer := make(chan error, 1)
	go func() { answer <- client.Ping(limited) }() // a handshake in progress does not heed the context
	select {
	case err = <-answer:
	case <-limited.Done():
		err = limited.Err()
	}
	if err == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("connecting to Kafka at %s: %s", strings.Join(s.Brokers, ","), s.explain(err, timeout))
}

// explain puts a failure to connect in one line, with the flags to look at.
func (s *Settings) explain(err error, timeout time.Duration) string {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	text := strings.Join(strings.Fields(err.Error()), " ")
	switch {
	case errors.Is(err, kerr.SaslAuthenticationFailed) && s.SASLUser != "":
		return fmt.Sprintf("the password of user %q was refused: check --sasl-user and --sasl-password-file", s.SASLUser)
	case errors.Is(err, kerr.SaslAuthenticationFailed) && strings.EqualFold(s.SASLMechanism, mskIAM):
		return "the AWS credentials were refused: check that their policy allows kafka-cluster:Connect"
	case errors.Is(err, kerr.SaslAuthenticationFailed):
		return "the token was refused: check the --oauth flags"
	case errors.Is(err, kerr.UnsupportedSaslMechanism), errors.Is(err, kerr.IllegalSaslState):
		return fmt.Sprintf("this listener does not offer SASL %s: check --sasl-mechanism", s.SASLMechanism)
	case untrusted:
		return text + ": check --tls-ca-file and --tls-server-name"
	case strings.Contains(text, "tls alert record"):
		return "this listener speaks TLS: set --tls"
	case strings.Contains(text, "first record does not look like a TLS"):
		return "this listener does not speak TLS: check --brokers, or leave out the --tls flags"
	case strings.Contains(text, "remote error: tls"):
		return text + ": check --tls-cert-file and --tls-key-file"
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Sprintf("no answer within %s: check --brokers and the network", timeout)
	case errors.Is(err, io.EOF), strings.Contains(text, "connection reset"):
		return "the broker hung up: check the password, and whether this listener needs --tls, a client certificate or --sasl-mechanism"
	}
	return text
}
