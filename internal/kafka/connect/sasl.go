package connect

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"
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
	oauthFlags := s.OAuthTokenFile+s.OAuthTokenURL+s.OAuthClientID+s.OAuthClientSecretFile+s.OAuthCAFile != "" || len(s.OAuthScopes)+len(s.OAuthExtensions) > 0
	switch {
	case !byPassword && name != "oauthbearer" && name != mskIAM && name != "":
		return nil, fmt.Errorf("unknown --sasl-mechanism %.40q: use plain, scram-sha-256, scram-sha-512, oauthbearer or %s", s.SASLMechanism, mskIAM)
	case !byPassword && s.SASLUser+s.SASLPasswordFile != "":
		return nil, errors.New("--sasl-user and --sasl-password-file need --sasl-mechanism plain, scram-sha-256 or scram-sha-512")
	case name != "oauthbearer" && oauthFlags && !s.RegistryOAuth:
		return nil, errors.New("the --oauth flags need --sasl-mechanism oauthbearer, or --registry-oauth")
	case name == "":
		return nil, nil
	case name == "oauthbearer":
		return s.bearer()
	case name == mskIAM:
		return byIAM()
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
