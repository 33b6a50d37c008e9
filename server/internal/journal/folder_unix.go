//go:build linux || darwin || freebsd

package journal

import (
	"errors"
	"math"
	"os"
	"syscall"
)

// lock holds until the file is closed, or the process ends in any way.
func lock(file *os.File) error {
	err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return errLocked
	}
	return err
}

// freeBytes is the room left on the file's disk.
func freeBytes(file *os.File) (int64, error) {
	var disk syscall.Statfs_t
	err := syscall.Fstatfs(int(file.Fd()), &disk)
	if disk.Blocks == 0 { // a file system that does not tell
		return math.MaxInt64, err
	}
	return int64(float64(disk.Bavail) * float64(disk.Bsize)), err // their types vary with the system
}
