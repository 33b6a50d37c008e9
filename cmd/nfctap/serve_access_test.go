package main

import (
	"crypto/tls"
	"net/http"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/nfctap/nfctap/client"
	"github.com/nfctap/nfctap/internal/secrets"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/test/daemontest"
)

// scrapeAs returns the HTTP status that a client's credentials get, or 0 for no answer.
func scrapeAs(t *testing.T, f client.Config, url string) int {
	t.Helper()
	authorities, err := secrets.ReadAuthorities(f.CAFile)
	must(t, err)
	certificates, err := secrets.ReadKeyPair(f.CertFile, f.KeyFile)
	must(t, err)
	token := ""
	if f.TokenFile != "" {
		tokens, err := secrets.ReadTokens(f.TokenFile)
		must(t, err)
		token = tokens[0]
	}
	request, err := http.NewRequest(http.MethodGet, url+"/metrics", nil)
	must(t, err)
	request.Header.Set("Authorization", "Bearer "+token)
	transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: authorities, Certificates: certificates}, ForceAttemptHTTP2: true}
	defer transport.CloseIdleConnections()
	response, err := transport.RoundTrip(request)
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	return response.StatusCode
}

func TestWatchingAndControllingAreSeparateRights(t *testing.T) {
	t.Parallel()
	dir, foreign := t.TempDir(), t.TempDir()
	must(t, daemontest.WriteCertificates(dir, "daemon", "desk", "control"))
	must(t, daemontest.WriteCertificates(foreign, "control"))
	in := func(name string) string { return filepath.Join(dir, name) }
	watch := saveAs(t, in("watch"), "\ufeff# the desk\r\nsecret-to-watch-with\r\n")
	control, wrong := saveAs(t, in("control"), "secret-to-control-with"), saveAs(t, in("wrong"), "secret-of-a-stranger")
	d := serve(t, "--device", pollingRadio(t, ""), "--rate", "2e6", "--tls-cert", in("daemon.pem"), "--tls-key", in("daemon.key"),
		"--client-ca", in("ca.pem"), "--watch-tokens", watch, "--control-tokens", control)
	frames(t, "tail", "--grpc", d.GRPC, "--tls-ca", in("ca.pem"), "--token-file", watch, "--count", "1")

	type outcome struct {
		watch, control codes.Code
		http           int
	}
	try := func(f client.Config) (got outcome) {
		t.Helper()
		if f.Address = d.GRPC; !f.Insecure {
			f.CAFile = in("ca.pem")
		}
		c, err := client.Dial(f)
		must(t, err)
		defer c.Close()
		var watching error
		for _, watching = range c.Events(t.Context(), &pb.SubscribeRequest{AfterSeq: new(uint64(0))}) {
			break
		}
		_, controlling := c.Tune(t.Context(), &pb.TuneRequest{})
		return outcome{status.Code(watching), status.Code(controlling), scrapeAs(t, f, d.URL)}
	}
	stranger := outcome{codes.Unauthenticated, codes.Unauthenticated, 401}
	watcher, controller := outcome{codes.OK, codes.PermissionDenied, 200}, outcome{codes.OK, codes.OK, 200}
	for f, want := range map[client.Config]outcome{
		{}: stranger, {TokenFile: wrong}: stranger, {TokenFile: watch}: watcher, {TokenFile: control}: controller,
		{CertFile: in("desk.pem"), KeyFile: in("desk.key")}:                     watcher,
		{CertFile: in("control.pem"), KeyFile: in("control.key")}:               controller,
		{CertFile: foreign + "/control.pem", KeyFile: foreign + "/control.key"}: stranger,
		{TokenFile: control, Insecure: true}:                                    {codes.Unavailable, codes.Unavailable, 0},
	} {
		if got := try(f); got != want {
			t.Errorf("%+v: got %v, want %v", f, got, want)
		}
	}

	old := saveAs(t, in("old"), "secret-to-watch-with")
	saveAs(t, watch, "secret-that-is-newer")
	must(t, d.Process.Process.Signal(syscall.SIGHUP))
	await(t, "the new token", func() bool { return try(client.Config{TokenFile: watch}) == watcher })
	_, log, status := invoke(t, "", "tail", "--grpc", d.GRPC, "--tls-ca", in("ca.pem"), "--token-file", old)
	if status != 1 || !strings.Contains(log, "needs a valid token") || strings.Contains(log+d.Log.String(), "secret-") {
		t.Errorf("with the old token: status %d: %s\n%s", status, log, &d.Log)
	}
}
