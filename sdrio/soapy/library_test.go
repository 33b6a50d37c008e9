//go:build cgo && unix

package soapy

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestALibraryThatWillNotLoadIsNotCalledMissing(t *testing.T) {
	broken := filepath.Join(t.TempDir(), "libBroken.so")
	if err := os.WriteFile(broken, []byte("no library"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := loadFirst([]string{broken, "libAbsent.so"}); err == nil || !strings.Contains(err.Error(), "does not load: ") || !strings.Contains(err.Error(), broken) {
		t.Error(err)
	}
	if _, err := loadFirst([]string{"libAbsent.so"}); err == nil || !strings.Contains(err.Error(), "not installed") {
		t.Error(err)
	}
	for why, want := range map[string]bool{
		"libstdc++.so.6: cannot open shared object file: No such file or directory":                                 false,
		"dlopen(libS, 0x000A): tried: 'libS' (no such file), '/usr/lib/libS' (no such file, not in dyld cache)":     true,
		"dlopen(libS, 0x000A): tried: 'libS' (no such file), '/usr/local/lib/libS' (mach-o file, but is not arm64)": false,
	} {
		if isAbsent("libS", why) != want {
			t.Errorf("%s: absent is not %v", why, want)
		}
	}
}

func TestLooksInHomebrewsFolder(t *testing.T) {
	if names := libraryNames("darwin"); !slices.Contains(names, "/opt/homebrew/lib/libSoapySDR.0.8.dylib") {
		t.Error(names)
	}
}
