package connect

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"sync"

	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/oauth"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

// readSecret returns a file's text without its line end.
// It leaves the path out of its errors: people paste the secret itself where its file's name belongs.
func readSecret(flag, path string) (string, error) {
	text, err := os.ReadFile(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return "", fmt.Errorf("reading the file that %s names: %w", flag, err)
	}
	secret := strings.TrimRight(string(text), "\r\n")
	if secret == "" {
		return "", fmt.Errorf("the file that %s names is empty", flag)
	}
	return secret, nil
}

// mechanism returns the SASL mechanism that the flags name, or nil if they name none.
func (s *Settings) mechanism() (sasl.Mechanism, error) {
	name := strings.ToLower(s.SASLMechanism)
	byPassword := name == "plain" || name == "scram-sha-256" || name == "scram-sha-512"
	oauthFlags := s.OAuthTokenFile+s.OAuthTokenURL+s.OAuthClientID+s.OAuthClientSecretFile+s.OAuthCAFile != "" || len(s.OAuthScopes) > 0
	switch {
	case !byPassword && name != "oauthbearer" && name != "":
		return nil, fmt.Errorf("unknown --sasl-mechanism %.40q: use plain, scram-sha-256, scram-sha-512 or oauthbearer", s.SASLMechanism)
	case !byPassword && s.SASLUser+s.SASLPasswordFile != "":
		return nil, errors.New("--sasl-user and --sasl-password-file need --sasl-mechanism plain, scram-sha-256 or scram-sha-512")
	case name != "oauthbearer" && oauthFlags:
		return nil, errors.New("the --oauth flags need --sasl-mechanism oauthbearer")
	case name == "":
		return nil, nil
	case name == "oauthbearer":
		return s.bearer()
	case s.SASLUser == "" || s.SASLPasswordFile == "":
		return nil, fmt.Errorf("--sasl-mechanism %s needs --sasl-user and --sasl-password-file", name)
	}
	return s.byPassword(name)
}

// byPassword returns the plain or a scram mechanism. It reads the password once now, so that a wrong path shows at start.
func (s *Settings) byPassword(name string) (sasl.Mechanism, error) {
	credentials := func(context.Context) (scram.Auth, error) {
		password, err := readSecret("--sasl-password-file", s.SASLPasswordFile)
		return scram.Auth{User: s.SASLUser, Pass: password}, err
	}
	_, err := credentials(context.Background())
	switch name {
	case "scram-sha-256":
		return scram.Sha256(credentials), err
	case "scram-sha-512":
		return scram.Sha512(credentials), err
	}
	return plain.Plain(func(ctx context.Context) (plain.Auth, error) {
		auth, err := credentials(ctx)
		return plain.Auth{User: auth.User, Pass: auth.Pass}, err
	}), err
}

// bearer returns the oauthbearer mechanism, with tokens from a file or from the token URL.
func (s *Settings) bearer() (sasl.Mechanism, error) {
	if s.OAuthTokenFile != "" && s.OAuthTokenURL == "" {
		_, err := readSecret("--oauth-token-file", s.OAuthTokenFile)
		return oauth.Oauth(func(context.Context) (oauth.Auth, error) {
			token, err := readSecret("--oauth-token-file", s.OAuthTokenFile)
			return oauth.Auth{Token: token}, err
		}), err
	}
	if s.OAuthTokenFile != "" || s.OAuthTokenURL == "" || s.OAuthClientID == "" || s.OAuthClientSecretFile == "" {
		return nil, errors.New("oauthbearer needs either --oauth-token-file, or --oauth-token-url with --oauth-client-id and --oauth-client-secret-file")
	}
	client, err := certificates{flag: "--oauth", ca: s.OAuthCAFile}.httpClient()
	var (
		mu    sync.Mutex
		token *oauth2.Token
	)
	return oauth.Oauth(func(ctx context.Context) (oauth.Auth, error) {
		mu.Lock()
		defer mu.Unlock()
		if !token.Valid() {
			fresh, err := s.grant(context.WithValue(ctx, oauth2.HTTPClient, client))
			if err != nil {
				return oauth.Auth{}, err
			}
			token = fresh
		}
		return oauth.Auth{Token: token.AccessToken}, nil
	}), err
}

// grant gets a token by OAuth's client credentials grant.
func (s *Settings) grant(ctx context.Context) (*oauth2.Token, error) {
	secret, err := readSecret("--oauth-client-secret-file", s.OAuthClientSecretFile)
	if err != nil {
		return nil, err
	}
	config := clientcredentials.Config{ClientID: s.OAuthClientID, ClientSecret: secret, TokenURL: s.OAuthTokenURL, Scopes: s.OAuthScopes}
	token, err := config.Token(ctx)
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// The answer's body may repeat the request.
		return nil, fmt.Errorf("--oauth-token-url answered %d for client %q", refusal.Response.StatusCode, s.OAuthClientID)
	}
	return token, err
}
