// Package needs says what a test needs besides Go. Under -short, such a test is
// skipped. Otherwise a missing program fails it, so that no check is lost unseen.
package needs

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Program returns the path of a program that `make deps` installs or unpacks.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	if testing.Short() {
		tb.Skip("needs", name)
	}
	if cache, err := os.UserCacheDir(); err == nil {
		// tools/deps.sh fills this folder.
		if path, err := exec.LookPath(filepath.Join(cache, "nfctap", "bin", name)); err == nil {
			return path
		}
	}
	path, err := exec.LookPath(name)
	if err != nil {
		tb.Fatalf("%v: run `make deps`", err)
	}
	return path
}

// Time marks a test that takes seconds, and says what for.
func Time(tb testing.TB, what string) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("takes seconds to", what)
	}
}
