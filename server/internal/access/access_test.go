package access

import (
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAddressesBeyondLoopbackNeedTLSAndCredentials(t *testing.T) {
	for _, c := range []struct {
		config  Config
		allowed bool
	}{
		{Config{}, false}, {Config{Cert: "c"}, false}, {Config{WatchTokens: "t"}, false},
		{Config{Cert: "c", WatchTokens: "t"}, true}, {Config{Cert: "c", ClientCA: "a"}, true}, {Config{Insecure: true}, true},
	} {
		for address, isLocal := range map[string]bool{"127.0.0.1:1": true, "[::1]:1": true, "0.0.0.0:1": false, "[::]:1": false, "192.0.2.1:1": false} {
			if err := c.config.Allows(net.TCPAddrFromAddrPort(netip.MustParseAddrPort(address))); (err == nil) != (c.allowed || isLocal) {
				t.Errorf("%+v at %s: %v", c.config, address, err)
			}
		}
	}
}

func TestPagesOfOtherSitesAreRefused(t *testing.T) {
	guard, err := NewGuard(Config{Hosts: []string{"Sniffer"}})
	if err != nil {
		t.Fatal(err)
	}
	handler := guard.HTTP(Watch, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	for line, want := range map[string]int{
		"GET http://127.0.0.1:13561/metrics": 200,
		"GET http://[::1]:13561/metrics":     200,
		"GET http://sniffer:13561/metrics":   200,
		"POST http://localhost:13561/ Origin=http://localhost:13561 Sec-Fetch-Site=same-origin": 200,
		"GET http://localhost:13561/ Sec-Fetch-Site=cross-site Sec-Fetch-Dest=document":         200,

		"GET http://rebound.example:13561/metrics Sec-Fetch-Site=same-origin":                  403,
		"GET http://localhost.rebound.example/metrics":                                         403,
		"GET http://localhost:13561/metrics Origin=http://other.example":                       403,
		"POST http://localhost:13561/ Origin=http://localhost:8000":                            403,
		"POST http://localhost:13561/ Origin=null":                                             403,
		"GET http://localhost:13561/metrics Sec-Fetch-Site=same-site":                          403,
		"GET http://localhost:13561/ Sec-Fetch-Site=cross-site Sec-Fetch-Dest=iframe":          403,
		"GET http://localhost:13561/metrics Sec-Fetch-Site=cross-site Sec-Fetch-Dest=document": 403,
	} {
		words := strings.Fields(line)
		request, response := httptest.NewRequest(words[0], words[1], nil), httptest.NewRecorder()
		for _, header := range words[2:] {
			key, value, _ := strings.Cut(header, "=")
			request.Header.Set(key, value)
		}
		if handler.ServeHTTP(response, request); response.Code != want {
			t.Errorf("%s: %d %s", line, response.Code, response.Body)
		}
	}
}

func TestAWrongTokenIsToldFromNoneAndLoggedSparingly(t *testing.T) {
	tokens := filepath.Join(t.TempDir(), "tokens")
	if err := os.WriteFile(tokens, []byte("right-right-right"), 0o600); err != nil {
		t.Fatal(err)
	}
	guard, err := NewGuard(Config{WatchTokens: tokens})
	if err != nil {
		t.Fatal(err)
	}
	var log strings.Builder
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))
	handler := guard.HTTP(Watch, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	for header, want := range map[string]string{"": "no token was sent", "Bearer guess-guess": "is wrong", "guess-guess": "Bearer TOKEN"} {
		for range 100 {
			request, response := httptest.NewRequest("GET", "/", nil), httptest.NewRecorder()
			if header != "" {
				request.Header.Set("Authorization", header)
			}
			if handler.ServeHTTP(response, request); response.Code != 401 || !strings.Contains(response.Body.String(), want) {
				t.Fatalf("%q: %d %s", header, response.Code, response.Body)
			}
		}
	}
	if lines := strings.Count(log.String(), "\n"); lines != firstLogged || guard.WrongTokens() != 200 || strings.Contains(log.String(), "guess") {
		t.Errorf("%d are counted, and the log is:\n%s", guard.WrongTokens(), &log)
	}
}
