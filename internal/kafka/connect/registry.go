package connect

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"strings"

	"github.com/twmb/franz-go/pkg/sr"
	"golang.org/x/net/http/httpguts"
)

var validContext = regexp.MustCompile(`^(|\.|\.?[a-zA-Z0-9_-][a-zA-Z0-9._-]*)$`)

// checkRegistry refuses settings of the registry that would otherwise be ignored without a word.
func (s *Settings) checkRegistry() error {
	withTLS := s.RegistryCAFile+s.RegistryCertFile+s.RegistryKeyFile != ""
	byPassword := s.RegistryUser+s.RegistryPasswordFile != ""
	byToken := s.RegistryTokenFile != "" || s.RegistryOAuth
	others := s.RegistryLookupOnly || s.RegistryContext != "" || len(s.RegistryHeaders) > 0
	switch {
	case s.Registry == "" && (withTLS || byPassword || byToken || others):
		return errors.New("the other --registry flags need --registry")
	case (s.RegistryUser == "") != (s.RegistryPasswordFile == ""):
		return errors.New("--registry-user and --registry-password-file go together")
	case byPassword && byToken, s.RegistryTokenFile != "" && s.RegistryOAuth:
		return errors.New("set only one of --registry-user, --registry-token-file and --registry-oauth")
	case len(strings.TrimPrefix(s.RegistryContext, ".")) > 255 || !validContext.MatchString(s.RegistryContext):
		return fmt.Errorf("--registry-context %.40q may hold up to 255 letters, digits, dots, dashes and underscores", s.RegistryContext)
	}
	return checkURL("--registry", s.Registry, withTLS)
}

// registry returns the schema registry's client, or nil if none is named.
func (s *Settings) registry() (*sr.Client, error) {
	if s.Registry == "" {
		return nil, nil
	}
	client, err := certificates{"--registry", s.RegistryCAFile, s.RegistryCertFile, s.RegistryKeyFile}.httpClient()
	if err != nil {
		return nil, err
	}
	headers, err := parseHeaders(s.RegistryHeaders)
	if err != nil {
		return nil, err
	}
	secret, err := s.registrySecret()
	if err != nil {
		return nil, err
	}
	options := []sr.ClientOpt{sr.URLs(s.Registry), sr.HTTPClient(client), sr.UserAgent("divisor")}
	if s.RegistryContext != "" {
		options = append(options, sr.DefaultSchemaContext("."+strings.TrimPrefix(s.RegistryContext, ".")))
	}
	return sr.NewClient(append(options, sr.PreReq(func(request *http.Request) error {
		maps.Copy(request.Header, headers)
		return s.authorise(request, secret)
	}))...)
}

// secretSource gives a password or a token to use now.
type secretSource = func(context.Context) (string, error)

// registrySecret returns where the registry's password or token comes from, or nil if it takes none.
func (s *Settings) registrySecret() (secretSource, error) {
	switch {
	case s.RegistryUser != "":
		return secretInFile("--registry-password-file", s.RegistryPasswordFile)
	case s.RegistryTokenFile != "":
		return secretInFile("--registry-token-file", s.RegistryTokenFile)
	case s.RegistryOAuth:
		return s.tokens()
	}
	return nil, nil
}

// secretInFile reads the file once now, so that a wrong path shows at start.
func secretInFile(flag, path string) (secretSource, error) {
	_, err := readSecret(flag, path)
	return func(context.Context) (string, error) { return readSecret(flag, path) }, err
}

func (s *Settings) authorise(request *http.Request, source secretSource) error {
	if source == nil {
		return nil
	}
	secret, err := source(request.Context())
	if s.RegistryUser != "" {
		request.SetBasicAuth(s.RegistryUser, secret)
	} else {
		request.Header.Set("Authorization", "Bearer "+secret)
	}
	return err
}

// parseHeaders reads HTTP headers, each given as NAME=VALUE. Its error repeats none, in case one holds a secret.
func parseHeaders(pairs []string) (http.Header, error) {
	headers := http.Header{}
	for i, pair := range pairs {
		name, value, _ := strings.Cut(pair, "=")
		if !httpguts.ValidHeaderFieldName(name) || value == "" || !httpguts.ValidHeaderFieldValue(value) || strings.EqualFold(name, "Authorization") {
			return nil, fmt.Errorf("--registry-headers: number %d is not NAME=VALUE, or is Authorization, which comes from a file", i+1)
		}
		headers.Add(name, value)
	}
	return headers, nil
}
