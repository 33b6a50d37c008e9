// Package page holds the daemon's live page: plain ES modules that call its API.
package page

import (
	"embed"
	"net/http"
)

//go:embed static
var files embed.FS

// Handler serves the page at /, and its parts under /static/.
func Handler() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := r.URL.Path
		if name == "/" {
			name = "static/page.html"
		}
		w.Header().Set("Cache-Control", "no-cache") // so that an upgrade shows at once
		http.ServeFileFS(w, r, files, name)
	})
}
