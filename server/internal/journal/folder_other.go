//go:build !linux && !darwin && !freebsd

package journal

import (
	"errors"
	"os"
)

var errNoDisk = errors.New("--data-dir needs Linux, macOS or FreeBSD")

func lock(*os.File) error { return errNoDisk }

func freeBytes(*os.File) (int64, error) { return 0, errNoDisk }
