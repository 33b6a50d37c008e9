package server

import (
	"fmt"
	"net/http"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/nfctap/nfctap/server/internal/access"
	"github.com/nfctap/nfctap/server/internal/gateway"
	"github.com/nfctap/nfctap/server/internal/inspect"
	"github.com/nfctap/nfctap/server/internal/page"
)

// routes is all that HTTP serves, behind the guard.
func (d *Daemon) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(d.metrics.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 16}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", d.readyz)
	shown := page.Handler(d.page())
	for _, pattern := range []string{"GET /{$}", "GET /static/{file}", "GET /page/{call}"} {
		mux.Handle(pattern, shown)
	}
	d.register(gateway.New(func(method string, handler http.Handler) {
		right := rightFor(method)
		mux.Handle("POST "+method, d.guard.HTTP(right, handler))
		if right == access.Watch { // and so it changes nothing
			mux.Handle("GET "+method, handler)
		}
	}))
	bounded := http.MaxBytesHandler(mux, maxRequestBytes)
	if d.viewing != nil { // a dropped file has a limit of its own
		outer := http.NewServeMux()
		outer.Handle("/", bounded)
		outer.Handle("POST "+dropPath, d.guard.HTTP(access.Control, d.viewing.drop))
		bounded = outer
	}
	return acceptPasswords(d.guard.HTTP(access.Watch, bounded))
}

// page is what the page needs of the daemon.
func (d *Daemon) page() page.Daemon {
	p := page.Daemon{Journal: d.journal, Export: d.export, IsStopping: d.stopping.Load, Ring: func(name string) *inspect.Ring {
		if s := d.source(name); s != nil {
			return s.publisher.ring
		}
		return nil
	}}
	if d.viewing != nil {
		p.File = &d.viewing.file
	}
	return p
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
