//go:build cgo && unix

package soapy

// #cgo linux LDFLAGS: -ldl
// #include "shim.h"
import "C"

import (
	"bytes"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"runtime"
	"strings"
	"sync"
	"unsafe"

	"github.com/nfctap/nfctap/internal/host"
)

// libraryNames are tried in order. The loader of macOS searches no package manager's folder.
func libraryNames(goos string) []string {
	if goos == "darwin" {
		const name = "libSoapySDR.0.8.dylib"
		return []string{name, "/opt/homebrew/lib/" + name, "/usr/local/lib/" + name, "/opt/local/lib/" + name}
	}
	return []string{"libSoapySDR.so.0.8", "libSoapySDR.so.0.8-3", "libSoapySDR.so"}
}

// load returns the library's name.
var load = sync.OnceValues(func() (string, error) {
	if name := os.Getenv("NFCTAP_SOAPY_LIBRARY"); name != "" {
		return loadFirst([]string{name})
	}
	return loadFirst(libraryNames(runtime.GOOS))
})

func loadFirst(names []string) (string, error) {
	failure := unfit("SoapySDR is not installed: %s, and add your radio's module", host.This.InstallLibrary())
	for _, name := range names {
		var f fault
		version := C.shim_load(&f.c, text(name))
		if version == nil {
			if why := C.GoString(&f.c.text[0]); !isAbsent(name, why) {
				failure = unfit("SoapySDR is installed, but does not load: %s", why)
			}
			continue
		}
		// Version 0.7 has the same symbols with other arguments.
		if abi := C.GoString(version); abi != "0.8" && !strings.HasPrefix(abi, "0.8-") || !bool(C.shim_bind()) {
			return "", unfit("%s has ABI %s: install SoapySDR 0.8", name, abi)
		}
		return name, nil
	}
	return "", failure
}

// isAbsent tells from the loader's message that a library itself is missing, and not
// one that it needs. That of macOS gives a reason for each place that it tried.
func isAbsent(name, why string) bool {
	if _, tried, isDyld := strings.Cut(why, "tried: "); isDyld {
		return !strings.Contains(why, "Library not loaded") && strings.Count(tried, "' (") == strings.Count(tried, "' (no such file")
	}
	return strings.Contains(why, name+": ") && strings.Contains(why, "No such file")
}

// text makes a C string in Go's memory, for the length of one call.
func text(s string) *C.char { return (*C.char)(unsafe.Pointer(&append([]byte(s), 0)[0])) }

// A fault receives the error of a call into the library.
type fault struct{ c C.Fault }

// check returns the exception that the last call caught, or its bare failure.
func (f *fault) check(failed bool, doing string) error {
	switch {
	case f.c.status != 0:
		return fmt.Errorf("cannot %s: %s", doing, strings.ToValidUTF8(C.GoString(&f.c.text[0]), "?"))
	case failed:
		return fmt.Errorf("cannot %s: the driver gives no reason", doing)
	}
	return nil
}

// relayLog passes on the drivers' warnings. Some failures show only there.
func relayLog() {
	const soapyWarning = 4
	var level C.int
	var message [256]C.char
	for range 16 {
		if !C.shim_next_log(&level, &message[0], C.size_t(len(message))) {
			return
		}
		log := slog.Error
		if level == soapyWarning {
			log = slog.Warn
		}
		log("SoapySDR", "says", C.GoString(&message[0]))
	}
}

// Enumerate lists the radios that match SoapySDR's arguments, or all for "".
func Enumerate(args string) (radios []map[string]string, err error) {
	if _, err := load(); err != nil {
		return nil, err
	}
	defer relayLog()
	var f fault
	var n C.size_t
	list := C.shim_enumerate(&f.c, text(args), &n)
	if err := f.check(false, "list radios"); err != nil {
		return nil, err
	}
	defer C.shim_free_kwargs(list, n)
	for _, found := range unsafe.Slice(list, n) {
		radios = append(radios, toMap(found))
	}
	return radios, nil
}

func toMap(args C.Kwargs) map[string]string {
	all, values := map[string]string{}, unsafe.Slice(args.vals, args.size)
	for k, key := range unsafe.Slice(args.keys, args.size) {
		all[C.GoString(key)] = C.GoString(values[k])
	}
	return all
}

// modules lists the files of the drivers. It has them loaded, and none of them searches.
var modules = sync.OnceValue(func() []string {
	_, _ = Enumerate("driver=null") // which is built in
	var f fault
	var n C.size_t
	return f.names(C.shim_modules(&n), &n)
})

// Installed finds the library and its modules.
func Installed() (Installation, error) {
	name, err := load()
	if err != nil {
		return Installation{}, err
	}
	found := Installation{Library: name, Drivers: map[string]string{}}
	for _, path := range modules() {
		result := C.shim_module_drivers(text(path))
		drivers := toMap(result)
		C.shim_clear_kwargs(&result)
		maps.Copy(drivers, found.Drivers) // of two with one name, the first is in use
		found.Drivers = drivers
	}
	return found, nil
}

// libraryMentions reports whether the vendor's library that has a function holds a
// text. It gives one that cannot be read the benefit of the doubt.
func libraryMentions(function, wanted string) bool {
	for _, module := range modules() {
		if path := C.shim_file_of(text(module), text(function)); path != nil {
			content, err := os.ReadFile(C.GoString(path))
			return err != nil || bytes.Contains(content, []byte(wanted))
		}
	}
	return true
}
