package manual

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/client"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

// Examples name the default addresses, and get those of the test's own daemon.
const (
	defaultGRPC = client.DefaultAddress
	defaultHTTP = "127.0.0.1:13561"
)

// programs are all that an example may run besides nfctap. One that would change
// the computer, such as sudo or make, is therefore not found.
var programs = strings.Fields("bash cat cp curl cut grep gzip head jq ln ls mkdir mv openssl sed sort tail tee uniq wc")

// A user has what the manual takes for granted: the programs, a daemon that runs
// the demo, and some captures.
type user struct {
	nfctap   string
	bin      string // the only folder in PATH
	captures string
	daemon   *daemontest.Daemon
}

func newUser(t *testing.T) *user {
	u := &user{nfctap: daemontest.Build(t, "cmd/nfctap"), bin: t.TempDir(), captures: t.TempDir()}
	for _, name := range programs {
		must(t, os.Symlink(needs.Program(t, name), filepath.Join(u.bin, name)))
	}
	self, err := os.Executable()
	must(t, err)
	must(t, os.Symlink(self, filepath.Join(u.bin, "nfctap")))

	daemontest.Output(t, u.nfctap, "synth", root+"/examples/taps.txt", "-o", filepath.Join(u.captures, "capture.wav"))
	writeScope(t, filepath.Join(u.captures, "scope.csv"), "A reader 106 26/7")
	writeScope(t, filepath.Join(u.captures, "long-pause.csv"), "A reader 106 26/7 pulse=43")

	u.daemon = daemontest.Serve(t, u.nfctap, "--demo")
	if !daemontest.Await(func() bool { return u.daemon.Metric("nfctap_cards_total") > 0 }) {
		t.Fatal("the demo finds no card:", &u.daemon.Log)
	}
	return u
}

func (u *user) http() string { return strings.TrimPrefix(u.daemon.URL, "http://") }

// writeScope saves the RF of a script as an oscilloscope would.
func writeScope(t *testing.T, path, script string) {
	const rate = 100e6
	scene, err := mod.ParseScript(script)
	must(t, err)
	i, q := make([]float32, 1<<17), make([]float32, 1<<17)
	table := []byte("Time (s),CH1 (V)\n")
	for n := range scene.Render(nfc.Fc/rate).Read(i, q) {
		at := float64(n) / rate
		sin, cos := math.Sincos(2 * math.Pi * nfc.Fc * at)
		table = fmt.Appendf(table, "%.8f,%.4f\n", at, float64(i[n])*cos-float64(q[n])*sin)
	}
	must(t, os.WriteFile(path, table, 0o600))
}

// A desk is a working folder, which is also the home.
type desk struct {
	*user
	t   *testing.T
	dir string
}

func (u *user) newDesk(t *testing.T) *desk {
	d := &desk{u, t, t.TempDir()}
	must(t, os.CopyFS(d.dir, os.DirFS(u.captures)))
	must(t, os.CopyFS(filepath.Join(d.dir, "examples"), os.DirFS(root+"/examples")))
	return d
}

// run returns both outputs of a command, which must end with the example's status.
func (d *desk) run(e Example, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(d.t.Context(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir, cmd.WaitDelay = d.dir, time.Second
	cmd.Env = []string{
		"PATH=" + d.bin, "HOME=" + d.dir, "NFCTAP_SOAPY_LIBRARY=libAbsent.so",
		programVariable + "=" + d.nfctap, daemonVariable + "=" + d.daemon.GRPC,
	}
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		return "", err
	}
	if want := cmp.Or(e.Options["status"], "0"); strconv.Itoa(cmd.ProcessState.ExitCode()) != want {
		return "", fmt.Errorf("it ends with %v, and not with status %s:\n%.4000s", cmd.ProcessState, want, out)
	}
	return string(out), nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
