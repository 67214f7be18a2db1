package connect

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	signer "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/kafka/connect/certtest"
)

// hosted returns a broker that offers one SASL mechanism, and lets in a client whose first message it accepts.
func hosted(t *testing.T, mechanism string, accepts func(message []byte) bool) []string {
	kafka := kfake.MustCluster(kfake.NumBrokers(1))
	t.Cleanup(kafka.Close)
	kafka.ControlKey(int16(kmsg.SASLHandshake), func(request kmsg.Request) (kmsg.Response, error, bool) {
		kafka.KeepControl()
		response := request.ResponseKind().(*kmsg.SASLHandshakeResponse)
		response.SupportedMechanisms = []string{mechanism}
		if request.(*kmsg.SASLHandshakeRequest).Mechanism != mechanism {
			response.ErrorCode = kerr.UnsupportedSaslMechanism.Code
		}
		return response, nil, true
	})
	kafka.ControlKey(int16(kmsg.SASLAuthenticate), func(request kmsg.Request) (kmsg.Response, error, bool) {
		kafka.KeepControl()
		response := request.ResponseKind().(*kmsg.SASLAuthenticateResponse)
		if !accepts(request.(*kmsg.SASLAuthenticateRequest).SASLAuthBytes) {
			response.ErrorCode = kerr.SaslAuthenticationFailed.Code
		} else if mechanism == "AWS_MSK_IAM" {
			response.SASLAuthBytes = []byte(`{"version":"2020_10_22","request-id":"1"}`)
		}
		return response, nil, true
	})
	return kafka.ListenAddrs()
}

// Confluent Cloud finds the cluster and the identity pool in the extensions of RFC 7628's first message.
func TestExtensionsGoWithTheToken(t *testing.T) {
	brokers := hosted(t, "OAUTHBEARER", func(message []byte) bool {
		return string(message) == "n,,\x01auth=Bearer abc\x01identityPoolId=pool-1\x01logicalCluster=lkc-1\x01\x01"
	})
	for extensions, want := range map[string]string{
		"logicalCluster=lkc-1,identityPoolId=pool-1": "",
		"logicalCluster=lkc-1":                       "the token was refused",
		"extension_logicalCluster=lkc-1":             "number 1 is not KEY=VALUE",
		"a=1," + secret:                              "number 2 is not KEY=VALUE",
		"a=1,a=2":                                    "number 2 is not KEY=VALUE",
		"auth=Bearer other":                          "number 1 is not KEY=VALUE",
	} {
		s := Settings{Brokers: brokers, SASLMechanism: "oauthbearer", OAuthTokenFile: certtest.File(t, "abc"), OAuthExtensions: strings.Split(extensions, ",")}
		expectOpen(t, s, want)
	}
	expectOpen(t, Settings{Brokers: brokers, OAuthExtensions: []string{"a=1"}}, "need --sasl-mechanism oauthbearer")
}

func TestATokenIsRenewedWhetherOrNotItStatesAnExpiry(t *testing.T) {
	for expiry, c := range map[string]struct{ kept, renewed time.Duration }{
		"":                   {59 * time.Second, 61 * time.Second},
		`,"expires_in":3600`: {45 * time.Minute, 49 * time.Minute},
	} {
		granted := 0
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			granted++
			w.Header().Set("Content-Type", "application/json")
			fmt.Fprintf(w, `{"access_token":"token %d","token_type":"bearer"%s}`, granted, expiry)
		}))
		t.Cleanup(server.Close)
		start := time.Now()
		tokens := &issuer{settings: &Settings{OAuthTokenURL: server.URL, OAuthClientSecretFile: certtest.File(t, secret)}, client: server.Client()}
		var got []string
		for _, age := range []time.Duration{0, c.kept, c.renewed} {
			tokens.now = func() time.Time { return start.Add(age) }
			token, err := tokens.token(t.Context())
			expectLine(t, err, "")
			got = append(got, token)
		}
		if strings.Join(got, ", ") != "token 1, token 1, token 2" {
			t.Errorf("with %q, the tokens were %q", expiry, got)
		}
	}
}

// isolateAWS keeps the AWS SDK from the host's files and from the instance metadata service.
func isolateAWS(t *testing.T) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	none := filepath.Join(t.TempDir(), "none")
	t.Setenv("AWS_CONFIG_FILE", none)
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", none)
	t.Setenv("AWS_EC2_METADATA_DISABLED", "true")
	t.Setenv("AWS_REGION", "eu-west-3")
}

// signedBy reports whether an MSK IAM message has the signature that the AWS SDK's own signer gives it.
func signedBy(t *testing.T, credentials aws.Credentials, message []byte) bool {
	var fields map[string]string
	if json.Unmarshal(message, &fields) != nil || fields["version"] != "2020_10_22" {
		return false
	}
	at, _ := time.Parse("20060102T150405Z", fields["x-amz-date"])
	query := url.Values{"Action": {"kafka-cluster:Connect"}, "X-Amz-Expires": {fields["x-amz-expires"]}}
	request := &http.Request{Method: http.MethodGet, Header: http.Header{}, URL: &url.URL{Scheme: "kafka", Host: fields["host"], Path: "/", RawQuery: query.Encode()}}
	noBody := sha256.Sum256(nil)
	signed, _, err := signer.NewSigner().PresignHTTP(t.Context(), credentials, request, hex.EncodeToString(noBody[:]), "kafka-cluster", "eu-west-3", at)
	return err == nil && len(fields["x-amz-signature"]) == 64 && strings.Contains(signed, "X-Amz-Signature="+fields["x-amz-signature"])
}

func TestMSKTakesCredentialsFromVariablesOrAFile(t *testing.T) {
	isolateAWS(t)
	known := aws.Credentials{AccessKeyID: "key", SecretAccessKey: secret, SessionToken: "session"}
	s := Settings{SASLMechanism: "aws-msk-iam"}
	s.Brokers = hosted(t, "AWS_MSK_IAM", func(message []byte) bool { return signedBy(t, known, message) })

	file := "[default]\naws_access_key_id=key\naws_secret_access_key=" + secret + "\naws_session_token=session\n"
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", certtest.File(t, file))
	expectOpen(t, s, "")

	t.Setenv("AWS_ACCESS_KEY_ID", "key")
	t.Setenv("AWS_SESSION_TOKEN", "session")
	t.Setenv("AWS_SECRET_ACCESS_KEY", secret+"x")
	expectOpen(t, s, "the AWS credentials were refused")
	t.Setenv("AWS_SECRET_ACCESS_KEY", secret)
	expectOpen(t, s, "")
}
