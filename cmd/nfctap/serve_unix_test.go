//go:build unix

package main

import (
	"path/filepath"
	"syscall"
	"testing"
)

func TestStopsOnASilentPipe(t *testing.T) {
	t.Parallel()
	pipe := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(pipe, 0o600))
	d := serve(t, "--input", pipe)
	if ready := d.Get("/readyz"); ready == "ok\n" {
		t.Error("ready with no samples")
	}
	must(t, d.Stop())
}
