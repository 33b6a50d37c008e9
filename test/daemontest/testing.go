package daemontest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/test/needs"
)

// Output runs a command that must succeed, and returns what it printed.
func Output(t *testing.T, name string, args ...string) string {
	t.Helper()
	var log Buffer
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s (has `make deps` been run?): %v\n%s%s", cmd, err, out, &log)
	}
	return strings.TrimSpace(string(out))
}

// Build returns the path of a program of this module, such as "cmd/nfctap", built
// with env added to the environment. Under -short it skips the test.
func Build(tb testing.TB, folder string, env ...string) string {
	tb.Helper()
	needs.Time(tb, "build "+folder)
	program := filepath.Join(tb.TempDir(), filepath.Base(folder))
	if err := build(program, "github.com/nfctap/nfctap/"+folder, env...); err != nil {
		tb.Fatal(err)
	}
	return program
}

// build copies out what `go run` would run. Unlike `go build`, that keeps the
// program in the build cache, so it is linked once for all tests.
func build(program, pkg string, env ...string) error {
	cmd := exec.Command("go", "run", "-exec", "cp", pkg, program)
	cmd.Env = append(os.Environ(), env...)
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("cannot build %s: %w\n%s", pkg, err, out)
	}
	return nil
}

// Serve runs a daemon on free ports until the test ends.
func Serve(t *testing.T, nfctap string, args ...string) *Daemon {
	t.Helper()
	d, err := Start(exec.Command(nfctap, ServeArgs(args...)...))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(d.Kill)
	return d
}

// Background runs a command until the test ends.
func Background(t *testing.T, cmd *exec.Cmd) *Process {
	t.Helper()
	p, err := Run(cmd)
	if err != nil {
		t.Fatalf("%v: run `make deps`", err)
	}
	t.Cleanup(p.Kill)
	return p
}
