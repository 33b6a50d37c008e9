package main

import (
	"os"
	"syscall"
)

// peakMemory is the most that a process had resident, in bytes.
func peakMemory(state *os.ProcessState) int64 {
	return int64(state.SysUsage().(*syscall.Rusage).Maxrss) << 10 //nolint:unconvert // it is an int32 on 32-bit systems
}
