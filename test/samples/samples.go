// Package samples finds the outside captures that some tests read.
package samples

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the place of a file or folder below $NFCTAP_SAMPLES. It skips
// the test if that is unset, and fails it if the file is missing.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	root := os.Getenv("NFCTAP_SAMPLES")
	if root == "" {
		tb.Skip("set NFCTAP_SAMPLES to the absolute path of the sample captures")
	}
	path := filepath.Join(root, name)
	if _, err := os.Stat(path); err != nil {
		tb.Fatalf("NFCTAP_SAMPLES: %v", err)
	}
	return path
}
