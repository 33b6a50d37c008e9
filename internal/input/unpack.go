package input

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/klauspost/compress/zstd"
)

const (
	// maxWindow is what zstd may hold in memory. Its levels up to 19 need 8 MiB.
	maxWindow = 16 << 20
	// maxLayers allows for a format that is compressed itself, compressed again.
	maxLayers = 2
)

// foreign lists the archives that are not opened, by their first bytes.
var foreign = map[string]string{
	zipMagic:             "a zip archive or a workbook: unpack it, or save the sheet as CSV",
	"\xfd7zXZ\x00":       "compressed with xz: pipe it through xz -dc",
	"BZh91AY&SY":         "compressed with bzip2: pipe it through bzip2 -dc",
	"7z\xbc\xaf\x27\x1c": "a 7-Zip archive: unpack it",
}

func (f *File) unpack() error {
	for layer := 0; ; layer++ {
		head := f.Head(10)
		u := &unpacker{}
		switch {
		case bytes.HasPrefix(head, []byte("\x1f\x8b\x08")):
			u.method = "gzip"
			u.src, u.err = gzip.NewReader(f.Reader)
		case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")), bytes.HasPrefix(head, []byte("\x50\x2a\x4d\x18")): // pzstd opens with a skippable frame
			u.method = "zstd"
			u.src, u.err = zstd.NewReader(f.Reader, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxWindow))
		case bytes.HasPrefix(head, []byte(zipMagic)) && IsSigrokSession(f.Head(zipNameAt+len("metadata"))):
			return nil
		default:
			return refuseForeign(head)
		}
		if layer == maxLayers {
			return errors.New("it is compressed over and over: unpack it first")
		}
		f.Reader, f.Packed = bufio.NewReaderSize(u, HeadSize), true
	}
}

// A zip archive opens with its first member's header, which ends in the name.
const zipMagic, zipNameAt = "PK\x03\x04", 30

var sessionMember = regexp.MustCompile(`^(version|metadata|(analog|logic)-1)`)

// IsSigrokSession reports whether a file is the one kind of zip archive that is not refused.
func IsSigrokSession(head []byte) bool {
	return bytes.HasPrefix(head, []byte(zipMagic)) && len(head) > zipNameAt && sessionMember.Match(head[zipNameAt:])
}

func refuseForeign(head []byte) error {
	for magic, what := range foreign {
		if bytes.HasPrefix(head, []byte(magic)) {
			return errors.New("it is " + what)
		}
	}
	return nil
}

// An unpacker explains the errors of a decompressor.
type unpacker struct {
	method string
	src    io.Reader
	err    error
}

func (u *unpacker) Read(b []byte) (n int, err error) {
	if u.err == nil {
		n, u.err = u.src.Read(b)
	}
	switch {
	case u.err == nil, errors.Is(u.err, io.EOF):
		return n, u.err
	case errors.Is(u.err, io.ErrUnexpectedEOF):
		return n, fmt.Errorf("its %s data is cut off: copy or record it again", u.method)
	case errors.Is(u.err, zstd.ErrWindowSizeExceeded), errors.Is(u.err, zstd.ErrDecoderSizeExceeded):
		return n, fmt.Errorf("it needs a zstd window of over %d MiB: pipe it through zstd -dc --long=31", maxWindow>>20)
	}
	return n, fmt.Errorf("its %s data is damaged: %w", u.method, u.err)
}
