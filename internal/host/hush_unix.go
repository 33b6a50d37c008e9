//go:build unix

package host

import (
	"log"
	"log/slog"
	"os"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// HushLibraries discards, for good, what C libraries print on standard error, and
// logs errors only. What Go prints there still arrives. Call it before other
// goroutines print.
func HushLibraries() error {
	null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer null.Close()
	fd, err := unix.Dup(unix.Stderr)
	if err != nil {
		return err
	}
	hushed, os.Stderr = os.Stderr, os.NewFile(uintptr(fd), "/dev/stderr")
	log.SetOutput(os.Stderr)
	slog.SetLogLoggerLevel(slog.LevelError)
	if err := debug.SetCrashOutput(os.Stderr, debug.CrashOptions{}); err != nil {
		return err
	}
	return unix.Dup2(int(null.Fd()), unix.Stderr)
}

// hushed keeps the collector from closing descriptor 2, which the next file would then get.
var hushed *os.File //nolint:unused // it is only held
