package access

import (
	"cmp"
	"errors"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/internal/secrets"
)

var (
	errCrossSite = errors.New("pages of other sites may not call the daemon")
	errHost      = errors.New("the daemon does not answer to this name: use its IP address, or give the name with --allow-host")
)

// HTTP lets through to next the requests that have a right, and that no page
// of another site can have made.
func (g *Guard) HTTP(needed Right, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'")
		switch err := cmp.Or(g.checkHost(r.Host), checkSite(r), g.admit(needed, caller{r.RemoteAddr, r.Header.Values("Authorization"), r.TLS})); {
		case errors.Is(err, errWrongToken):
			header.Set("WWW-Authenticate", `Bearer error="invalid_token"`) // RFC 6750, 3.1
			http.Error(w, err.Error(), http.StatusUnauthorized)
		case errors.Is(err, errUnknown):
			header.Set("WWW-Authenticate", "Bearer")
			http.Error(w, err.Error(), http.StatusUnauthorized)
		case err != nil:
			http.Error(w, err.Error(), http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// checkHost refuses a name that a stranger may have rebound to this machine.
// Such a page has no token, and gets past no check of our certificate.
func (g *Guard) checkHost(address string) error {
	host := secrets.Host(address)
	_, notIP := netip.ParseAddr(host)
	named := slices.ContainsFunc(g.config.Hosts, func(allowed string) bool { return secrets.Host(allowed) == host })
	if notIP == nil || host == "localhost" || named || g.config.asksCredentials() {
		return nil
	}
	return errHost
}

// checkSite refuses what a browser marks as coming from another site, or from
// another port of this one. Only a link to the front page may be followed.
func checkSite(r *http.Request) error {
	if origin := r.Header.Get("Origin"); origin != "" {
		if u, err := url.Parse(origin); err != nil || !strings.EqualFold(u.Host, r.Host) {
			return errCrossSite
		}
	}
	own := slices.Contains([]string{"", "none", "same-origin"}, r.Header.Get("Sec-Fetch-Site"))
	link := r.Method == http.MethodGet && r.URL.Path == "/" && r.Header.Get("Sec-Fetch-Dest") == "document"
	if own || link {
		return nil
	}
	return errCrossSite
}
