package page_test

import (
	"bytes"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/test/daemontest"
)

func answer(t *testing.T, request *http.Request) (status int, body string) {
	t.Helper()
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(t, err)
	return response.StatusCode, string(text)
}

func TestOddCallsGetAnAnswer(t *testing.T) {
	address := view(t, synth(t, "A reader 106 26/7\nA card 106 4400\n"), nil)
	if !daemontest.Await(func() bool { return strings.Contains(daemontest.Get(address+"page/state"), `"total"`) }) {
		t.Fatal("the file was not read")
	}
	const window = `{"source": "capture.wav", `
	for _, c := range []struct {
		call, q string
		want    int
	}{
		{"rows", `{"first": -9223372036854775808, "count": 9223372036854775807, "seq": 18446744073709551615}`, 200},
		{"rows", `{"first": 9223372036854775807, "count": -1, "fromEnd": true, "filter": {"order": "card", "tech": "?", "until": 18446744073709551615}}`, 200},
		{"rows", `[`, 400},
		{"event", `{"seq": 99}`, 404},
		{"compare", `{"taps": [1, 0]}`, 404},
		{"export", `{"format": "exe"}`, 400},
		{"export", `{"format": "csv", "filter": {"search": "nowhere"}}`, 404},
		{"timeline", window + `"from": -1e300, "to": 1e300, "columns": 8192}`, 200},
		{"timeline", window + `"from": 0, "to": 1e-300, "columns": 1}`, 200},
		{"timeline", window + `"from": 1, "to": 0, "columns": 1}`, 400},
		{"timeline", window + `"from": 0, "to": 1, "columns": 1000000}`, 400},
		{"timeline", `{"source": "none", "from": 0, "to": 1, "columns": 1}`, 200},
		{"spectrogram", window + `"from": -1e300, "to": 1e300, "columns": 1}`, 200},
		{"spectrogram", window + `"from": -1e308, "to": 1e308, "columns": 1}`, 400},
	} {
		request, err := http.NewRequest(http.MethodGet, address+"page/"+c.call+"?q="+url.QueryEscape(c.q), nil)
		must(t, err)
		if status, body := answer(t, request); status != c.want {
			t.Errorf("%s %s: %d %.200s", c.call, c.q, status, body)
		}
	}
}

func TestWhatMayBeDropped(t *testing.T) {
	log := save(t, "first.jsonl", logOf(0, activation...))
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	address := view(t, log, nil)
	meta := [2]string{"b.sigmf-meta", `{"global": {"core:datatype": "ci8", "core:sample_rate": 2e6}}`}
	data := [2]string{"b.sigmf-data", strings.Repeat("\x20\x00", 1<<18)} // more than any other request may have
	for _, c := range []struct {
		origin string
		files  [][2]string
		want   string
	}{
		{"http://127.0.0.1:1", [][2]string{data, meta}, "other sites"},
		{"", nil, "drop one"},
		{"", [][2]string{{"..", "x"}}, "drop one"},
		{"", [][2]string{meta}, `"b.sigmf-data", is missing`},
		{"", [][2]string{{"a.jsonl", logOf(0, activation...)}, {"b.jsonl", logOf(0, activation...)}}, "drop one"},
		{"", [][2]string{data, meta}, ""},
	} {
		var body bytes.Buffer
		form := multipart.NewWriter(&body)
		for _, file := range c.files {
			part, err := form.CreateFormFile("file", file[0])
			must(t, err)
			_, _ = io.WriteString(part, file[1])
		}
		must(t, form.Close())
		request, err := http.NewRequest(http.MethodPost, address+"page/open", &body)
		must(t, err)
		if request.Header.Set("Content-Type", form.FormDataContentType()); c.origin != "" {
			request.Header.Set("Origin", c.origin)
			request.Body, request.ContentLength = http.NoBody, 0
		}
		status, text := answer(t, request)
		if !strings.Contains(text, c.want) || (status == http.StatusNoContent) != (c.want == "") {
			t.Errorf("want %q, got %d %s", c.want, status, text)
		}
	}
	if !daemontest.Await(func() bool { return strings.Contains(daemontest.Get(address+"page/state"), `"scanned":0.131072`) }) {
		t.Error("the viewer shows", daemontest.Get(address+"page/state"))
	}
	if copies, _ := filepath.Glob(filepath.Join(folder, "nfctap-drop-*")); len(copies) != 1 {
		t.Error("the refused files are still there:", copies)
	}
}
