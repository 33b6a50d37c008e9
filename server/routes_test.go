package server

import (
	"bufio"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/test/daemontest"
)

const sniffer, inspector = "/nfctap.v1.SnifferService/", "/nfctap.v1.InspectionService/"

// ask sends a request with headers, given as names and values by turns.
func (d testDaemon) ask(method, path, body string, headers ...string) *http.Response {
	request, err := http.NewRequestWithContext(d.t.Context(), method, "http://"+d.config.HTTP.Addr().String()+path, strings.NewReader(body))
	must(d.t, err)
	for ; len(headers) > 0; headers = headers[2:] {
		request.Header.Set(headers[0], headers[1])
	}
	request.Host = request.Header.Get("Host")
	response, err := http.DefaultClient.Do(request)
	must(d.t, err)
	d.t.Cleanup(func() { _ = response.Body.Close() })
	return response
}

func TestHTTPKeepsTheAccessRules(t *testing.T) {
	tokens := func(token string) string {
		path := filepath.Join(t.TempDir(), "tokens")
		must(t, os.WriteFile(path, []byte(token), 0o600))
		return path
	}
	source, _ := fedSource("feed")
	open := start(t, Config{Sources: []Source{source}})
	guarded := start(t, Config{Sources: []Source{source}, Access: Access{WatchTokens: tokens("watch-watch-watch"), ControlTokens: tokens("control-control-control")}})
	watcher, controller := []string{"Authorization", "Bearer watch-watch-watch"}, []string{"Authorization", "Bearer control-control-control"}
	password := []string{"Authorization", "Basic OndhdGNoLXdhdGNoLXdhdGNo"} // :watch-watch-watch
	for _, c := range []struct {
		daemon       testDaemon
		method, path string
		headers      []string
		want         int
	}{
		{guarded, "GET", "/", nil, 401},
		{guarded, "GET", "/static/main.js", nil, 401},
		{guarded, "POST", inspector + "Export", nil, 401},
		{guarded, "GET", "/", password, 200},
		{guarded, "GET", sniffer + "GetStatus", watcher, 200},
		{guarded, "POST", inspector + "ListUndecoded", password, 200},
		{guarded, "POST", sniffer + "Tune", watcher, 403},
		{guarded, "POST", sniffer + "Tune", password, 403},
		{guarded, "POST", sniffer + "Tune", controller, 400}, // it is no radio
		{guarded, "GET", sniffer + "Tune", controller, 405},
		{guarded, "POST", "/nfctap.v1.ReaderService/Poll", watcher, 403},
		{guarded, "POST", "/nfctap.v1.BenchService/SendFrames", watcher, 403},
		{open, "POST", sniffer + "Tune", []string{"Origin", "http://other.example"}, 403},
		{open, "GET", sniffer + "Query", []string{"Sec-Fetch-Site", "cross-site"}, 403},
		{open, "GET", sniffer + "Query", []string{"Host", "rebound.example"}, 403},
		{open, "GET", sniffer + "Query?page_size=many", nil, 400},
		{open, "GET", sniffer + "Subscribe?after_seq=99", nil, 400},
		{open, "GET", inspector + "Export?format=pdf", nil, 400},
		{open, "GET", inspector + "DownloadSamples?start=1", nil, 404},
		{open, "GET", inspector + "WatchSpectrum", nil, 400}, // it has no scope
	} {
		if got := c.daemon.ask(c.method, c.path, "", c.headers...).StatusCode; got != c.want {
			t.Errorf("%s %s with %q: got %d, want %d", c.method, c.path, c.headers, got, c.want)
		}
	}
}

func TestHTTPStreamsLinesAndExportsWhatIsPicked(t *testing.T) {
	source, feed := fedSource("feed")
	d := start(t, Config{Sources: []Source{source}})
	subscription := d.ask("POST", sniffer+"Subscribe", "{}")
	if got := subscription.Header.Get("nfctap-after-seq"); got != "0" {
		t.Errorf("it starts after %q", got)
	}
	lines := bufio.NewScanner(subscription.Body)
	for _, name := range []string{"first", "second", "third"} {
		feed <- &nfc.Frame{Tech: nfc.A, Direction: nfc.Reader, Name: name}
		if !lines.Scan() || !strings.Contains(lines.Text(), name) {
			t.Fatalf("got %q for the %s: %v", lines.Text(), name, lines.Err())
		}
	}
	for query, want := range map[string]string{"": "first second third", "&picked=BQ==": "first third", "&after_seq=1&picked=Ag==": "third", "&after_seq=3": ""} {
		file, err := io.ReadAll(d.ask("GET", inspector+"Export?format=jsonl"+query, "").Body)
		must(t, err)
		var names []string
		for line := range strings.Lines(string(file)) {
			_, rest, _ := strings.Cut(line, `"name":"`)
			name, _, _ := strings.Cut(rest, `"`)
			names = append(names, name)
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%q: got %q, want %q", query, got, want)
		}
	}
}

func TestExportSaysWhatTheJournalHasDropped(t *testing.T) {
	source, feed := fedSource("feed")
	d := start(t, Config{Sources: []Source{source}, Limits: Limits{Bytes: 1 << 20}})
	for range 40 {
		feed <- &nfc.Frame{Tech: nfc.A, Direction: nfc.Reader, Data: make([]byte, 100_000)}
	}
	daemontest.Await(func() bool { last, _ := d.journal.Last(); return last.Seq == 40 })
	if d.extent(t.Context()).First <= 8 {
		t.Fatal("the journal drops nothing")
	}
	file, err := io.ReadAll(d.ask("GET", inspector+"Export?format=jsonl&picked=BQ==", "").Body)
	must(t, err)
	if !strings.Contains(string(file), "2 events had left the journal") {
		t.Errorf("got %.200s", file)
	}
}
