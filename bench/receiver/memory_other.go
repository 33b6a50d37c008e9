//go:build !linux

package main

import "os"

// peakMemory is 0, for unknown: only Linux can keep the parent's memory out of the figure.
func peakMemory(*os.ProcessState) int64 { return 0 }
