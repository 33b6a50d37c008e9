package server

import (
	"fmt"
	"net/http"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/nfctap/nfctap/server/internal/access"
	"github.com/nfctap/nfctap/server/internal/gateway"
	"github.com/nfctap/nfctap/server/internal/page"
)

// routes is all that HTTP serves, behind the guard.
func (d *Daemon) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(d.metrics.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 16}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", d.readyz)
	mux.Handle("GET /{$}", page.Handler())
	mux.Handle("GET /static/{file}", page.Handler())
	d.register(gateway.New(func(method string, handler http.Handler) {
		right := rightFor(method)
		mux.Handle("POST "+method, d.guard.HTTP(right, handler))
		if right == access.Watch { // and so it changes nothing
			mux.Handle("GET "+method, handler)
		}
	}))
	return acceptPasswords(d.guard.HTTP(access.Watch, mux))
}

// acceptPasswords takes the password of HTTP's Basic scheme for a token, since a
// browser has no other way to send one for a page.
func acceptPasswords(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, token, ok := r.BasicAuth(); ok {
			r = r.Clone(r.Context())
			r.Header.Set("Authorization", "Bearer "+token)
		}
		if r.URL.Path == "/" {
			w = prompter{w}
		}
		next.ServeHTTP(w, r)
	})
}

// A prompter has a browser that is refused ask for a password.
type prompter struct{ http.ResponseWriter }

func (p prompter) WriteHeader(code int) {
	if code == http.StatusUnauthorized {
		p.Header().Add("WWW-Authenticate", `Basic realm="nfctap: any name, and a token as the password"`)
	}
	p.ResponseWriter.WriteHeader(code)
}
