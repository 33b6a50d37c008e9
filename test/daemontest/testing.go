package daemontest

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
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

// Build returns the path of a program of this module, such as "cmd/nfctap".
func Build(t *testing.T, folder string) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "program")
	Output(t, "go", "build", "-o", program, "github.com/nfctap/nfctap/"+folder)
	return program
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
