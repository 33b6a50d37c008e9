//go:build !unix

package host

// HushLibraries does nothing where no C library is loaded.
func HushLibraries() error { return nil }
