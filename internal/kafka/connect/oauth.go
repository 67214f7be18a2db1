package connect

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/oauth"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

// unstatedLife is how long a token is kept whose issuer does not say when it expires (RFC 6749, section 5.1).
const unstatedLife = time.Minute

// bearer returns the oauthbearer mechanism.
func (s *Settings) bearer() (sasl.Mechanism, error) {
	extensions, err := parseExtensions(s.OAuthExtensions)
	if err != nil {
		return nil, err
	}
	tokens, err := s.tokens()
	if err != nil {
		return nil, err
	}
	return oauth.Oauth(func(ctx context.Context) (oauth.Auth, error) {
		token, err := tokens(ctx)
		return oauth.Auth{Token: token, Extensions: extensions}, err
	}), nil
}

// validExtension follows RFC 7628, section 3.1.
var validExtension = regexp.MustCompile(`^[A-Za-z]+=[ -~]+$`)

// parseExtensions reads SASL extensions (KIP-342), each given as KEY=VALUE.
func parseExtensions(pairs []string) (map[string]string, error) {
	extensions := map[string]string{}
	for i, pair := range pairs {
		key, value, _ := strings.Cut(pair, "=")
		if !validExtension.MatchString(pair) || key == "auth" || extensions[key] != "" {
			return nil, fmt.Errorf(`--oauth-extensions: number %d is not KEY=VALUE with a key of its own, all letters and not "auth", such as logicalCluster=lkc-123`, i+1)
		}
		extensions[key] = value
	}
	return extensions, nil
}

// tokens returns a function that gives a token to use now, from a file or from the token URL.
func (s *Settings) tokens() (func(context.Context) (string, error), error) {
	if s.OAuthTokenFile != "" && s.OAuthTokenURL == "" {
		return secretInFile("--oauth-token-file", s.OAuthTokenFile)
	}
	if s.OAuthTokenFile != "" || s.OAuthTokenURL == "" || s.OAuthClientID == "" || s.OAuthClientSecretFile == "" {
		return nil, errors.New("oauthbearer needs either --oauth-token-file, or --oauth-token-url with --oauth-client-id and --oauth-client-secret-file")
	}
	client, err := certificates{flag: "--oauth", ca: s.OAuthCAFile}.httpClient()
	issuer := &issuer{settings: s, client: client, now: time.Now}
	return issuer.token, err
}

// issuer gets tokens by OAuth's client credentials grant. It is safe for concurrent use.
type issuer struct {
	settings *Settings
	client   *http.Client
	now      func() time.Time

	mu      sync.Mutex
	current string
	renewAt time.Time
}

// token keeps a token for four fifths of its life, so that no connection starts with one that is about to expire.
func (i *issuer) token(ctx context.Context) (string, error) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.now().Before(i.renewAt) {
		return i.current, nil
	}
	fresh, err := i.grant(ctx)
	if err != nil {
		return "", err
	}
	keep := unstatedLife
	if !fresh.Expiry.IsZero() {
		keep = time.Until(fresh.Expiry) / 5 * 4
	}
	i.current = fresh.AccessToken
	i.renewAt = i.now().Add(keep)
	return i.current, nil
}

func (i *issuer) grant(ctx context.Context) (*oauth2.Token, error) {
	s := i.settings
	secret, err := readSecret("--oauth-client-secret-file", s.OAuthClientSecretFile)
	if err != nil {
		return nil, err
	}
	config := clientcredentials.Config{ClientID: s.OAuthClientID, ClientSecret: secret, TokenURL: s.OAuthTokenURL, Scopes: s.OAuthScopes}
	token, err := config.Token(context.WithValue(ctx, oauth2.HTTPClient, i.client))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// The answer's body may repeat the request.
		return nil, fmt.Errorf("--oauth-token-url answered %d for client %q", refusal.Response.StatusCode, s.OAuthClientID)
	}
	return token, err
}
