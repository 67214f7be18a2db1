package connect

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/divisor-index/divisor/schemas"
)

// roundTrip writes a level through a registry, and reads it back.
func roundTrip(t *testing.T, settings Settings) error {
	if err := settings.checkRegistry(); err != nil {
		return err
	}
	codec, err := settings.codec()
	if err != nil {
		return err
	}
	data, err := codec.Append(t.Context(), nil, "levels", &schemas.Level{})
	if err != nil {
		return err
	}
	return codec.Decode(t.Context(), data, new(schemas.Level))
}

func TestTheRegistrysContextHoldsEveryRequest(t *testing.T) {
	registry := srfake.New()
	defer registry.Close()
	registry.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		if !strings.HasPrefix(r.URL.Path, "/contexts/.live/") {
			t.Errorf("%s is outside the context", r.URL.Path)
		}
		return false
	})
	for _, name := range []string{"live", ".live"} {
		if err := roundTrip(t, Settings{Registry: registry.URL(), RegistryContext: name}); err != nil {
			t.Error(err)
		}
	}
}

// Confluent Cloud takes a token only with the headers that name the cluster and the identity pool.
func TestBearerTokensForTheRegistry(t *testing.T) {
	registry := srfake.New()
	defer registry.Close()
	registry.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		got := r.Header.Get("Authorization") + " " + r.Header.Get("target-sr-cluster") + " " + r.Header.Get("Confluent-Identity-Pool-Id")
		if got == "Bearer t0ken lsrc-1 pool-1" {
			return false
		}
		w.WriteHeader(http.StatusUnauthorized)
		return true
	})
	issuer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprint(w, `{"access_token":"t0ken","token_type":"Bearer","expires_in":3600}`)
	}))
	defer issuer.Close()
	file := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(file, []byte("t0ken\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	headers := []string{"target-sr-cluster=lsrc-1", "Confluent-Identity-Pool-Id=pool-1"}
	for _, c := range []struct {
		settings Settings
		want     string
	}{
		{Settings{RegistryHeaders: headers, RegistryTokenFile: file}, "<nil>"},
		{Settings{RegistryHeaders: headers, RegistryOAuth: true, OAuthTokenURL: issuer.URL, OAuthClientID: "a", OAuthClientSecretFile: file}, "<nil>"},
		{Settings{RegistryTokenFile: file}, "status 401"},
		{Settings{RegistryTokenFile: file + "-gone"}, "the file that --registry-token-file names"},
		{Settings{RegistryTokenFile: file, RegistryOAuth: true}, "set only one of"},
		{Settings{RegistryHeaders: []string{"authorization=Bearer t0ken"}}, "--registry-headers: number 1"},
		{Settings{RegistryContext: "../x"}, "--registry-context"},
	} {
		c.settings.Registry = registry.URL()
		if got := fmt.Sprint(roundTrip(t, c.settings)); !strings.Contains(got, c.want) || strings.Contains(got, "t0ken") {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
