package board

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strings"
)

type guard struct {
	tokenFile string
	hosts     []string
}

func (g *guard) wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "no-referrer")
		header.Set("Cache-Control", "no-store")
		if !g.knows(r.Host) {
			refuse(w, http.StatusForbidden, "the board is not served under this host name: name it in --allow-host")
			return
		}
		if strings.HasPrefix(r.URL.Path, "/api/") && !g.admit(w, r) {
			return
		}
		next.ServeHTTP(w, r)
	})
}

// knows keeps out a page of another site that has pointed its own name at this address (DNS rebinding).
func (g *guard) knows(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	if _, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return true
	}
	is := func(name string) bool { return name == "*" || strings.EqualFold(name, strings.TrimSuffix(host, ".")) }
	return is("localhost") || slices.ContainsFunc(g.hosts, is)
}

func (g *guard) admit(w http.ResponseWriter, r *http.Request) bool {
	if g.tokenFile == "" {
		return true
	}
	token, err := g.token()
	if err != nil {
		refuse(w, http.StatusServiceUnavailable, "the board cannot read its token file")
		return false
	}
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	want, got := sha256.Sum256([]byte(token)), sha256.Sum256([]byte(given))
	if !strings.EqualFold(scheme, "Bearer") || subtle.ConstantTimeCompare(want[:], got[:]) != 1 {
		w.Header().Set("WWW-Authenticate", "Bearer")
		refuse(w, http.StatusUnauthorized, "send the board's token in the header Authorization: Bearer")
		return false
	}
	return true
}

// token reads the file each time, so that the token can be changed under a running board.
func (g *guard) token() (string, error) {
	if g.tokenFile == "" {
		return "", nil
	}
	text, err := os.ReadFile(g.tokenFile)
	if err != nil {
		return "", fmt.Errorf("--token-file: %w", err)
	}
	token := strings.TrimSpace(string(text))
	if token == "" || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", errors.New("--token-file must hold one word of printable ASCII")
	}
	return token, nil
}
