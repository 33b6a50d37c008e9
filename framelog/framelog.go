// Package framelog reads the frames that other tools have logged: Proxmark3
// traces and pcap files of LLCP.
package framelog

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"strings"

	"github.com/nfctap/nfctap/nfc"
)

// A Reader yields the frames of a log, and last the error that ended it, if
// any. An empty tech is inferred where the log allows.
type Reader func(r io.Reader, tech nfc.Tech) iter.Seq2[*nfc.Frame, error]

// ReaderFor goes by a file's extension. It returns nil if that is no log's.
func ReaderFor(path string) Reader {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".trace":
		return Trace
	case ".pcap", ".cap", ".pcapng":
		return LLCP
	}
	return nil
}

func recordError(n int, err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return fmt.Errorf("the log is cut off in record %d: save it again", n+1)
	}
	return fmt.Errorf("record %d: %w", n+1, err)
}
