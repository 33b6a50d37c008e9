// Package release holds the checks that keep the promises of the last release,
// whose commit is in the file COMMIT.
//
// The tests compare the commands, flags, block settings and metrics with a list
// that the released program wrote, and open a journal that it stored. The script
// api.sh compares the exported Go API and the protos. After a release, run
//
//	go test ./test/release -record PROGRAM
//
// with that release's program. It adds to the list, and stores a journal if
// the format is a new one.
package release
