// Package inputtest packs files for tests, as users and attackers do.
package inputtest

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"
)

// Gzip compresses data.
func Gzip(data string) string {
	var packed strings.Builder
	w, err := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	fill(w, data, err)
	return packed.String()
}

// Zstd compresses data.
func Zstd(data string) string {
	var packed strings.Builder
	w, err := zstd.NewWriter(&packed, zstd.WithEncoderLevel(zstd.SpeedFastest))
	fill(w, data, err)
	return packed.String()
}

func fill(w io.WriteCloser, data string, err error) {
	check(err)
	_, err = io.WriteString(w, data)
	check(errors.Join(err, w.Close()))
}

// Tar archives files, given as a name and its data in turn.
func Tar(files ...string) string {
	var packed strings.Builder
	w := tar.NewWriter(&packed)
	for file := range slices.Chunk(files, 2) {
		check(w.WriteHeader(&tar.Header{Name: file[0], Size: int64(len(file[1])), Mode: 0o644}))
		_, err := io.WriteString(w, file[1])
		check(err)
	}
	check(w.Close())
	return packed.String()
}

// Bomb returns a small file that unpacks to start, and then 1 GiB of filler.
func Bomb(start, filler string) string {
	return Gzip(start) + strings.Repeat(Gzip(strings.Repeat(filler, 1<<20/len(filler))), 1<<10)
}

// Modest is the most that reading a lie or a bomb may allocate, garbage included.
const Modest = 32 << 20

// Allocated returns how many bytes work allocates. Nothing else may run meanwhile.
func Allocated(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
