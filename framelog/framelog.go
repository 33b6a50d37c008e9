// Package framelog reads and writes logs of frames in other tools' formats:
// Wireshark's, Proxmark3's, nfc-laboratory's and spreadsheets'.
//
// Pcap and pcapng are read and written here, and not with gopacket. Its tables of
// layers cost every start of the program time and memory, and its reader trusts
// the length that a block claims, so a damaged file could exhaust the memory.
package framelog

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/nfc"
)

// A Format is a kind of log, named by its usual extension.
type Format string

// The formats. CSV is only written. JSON lines and TRZ are only read.
const (
	PcapNG    Format = "pcapng"
	Pcap      Format = "pcap"
	Trace     Format = "trace" // of Proxmark3
	TRZ       Format = "trz"   // of nfc-laboratory, or the JSON inside it
	JSONLines Format = "jsonl" // as nfctap prints them
	CSV       Format = "csv"
)

// FormatOf returns the format that a file's name stands for, or "".
func FormatOf(path string) Format {
	switch format := Format(strings.TrimPrefix(input.Ext(path), ".")); format {
	case PcapNG, Pcap, Trace, TRZ, JSONLines, CSV:
		return format
	case "cap":
		return Pcap
	case "json", "ndjson":
		return JSONLines
	}
	return ""
}

// ErrNoLog says that an input is not a log of frames. It may hold samples.
var ErrNoLog = errors.New("it is no log of frames: those are JSON lines, pcap, pcapng, .trz, .trace and the text of `trace list`")

// A reader hands each event of a log to emit, and stops at emit's error.
type reader func(file *input.File, tech nfc.Tech, emit func(nfc.Event) error) error

// Read returns the frames, field changes and gaps of a log, and last the error
// that ended it, if any. It tells the format from the content, which may be
// inside gzip or zstd, and then from the path. Where the log does not give the
// technology, that is tech, or is inferred if tech is empty.
//
// The frames have no names or fields yet: those are a protocol decoder's work.
func Read(src io.Reader, path string, tech nfc.Tech) (iter.Seq2[nfc.Event, error], error) {
	file, err := input.New(src)
	if err != nil {
		return nil, err
	}
	if strings.HasPrefix(file.TextHead(16), csvHeader) {
		return nil, errors.New("a CSV of frames cannot be read back: write .jsonl or .pcapng for that")
	}
	read := detect(file, FormatOf(path))
	if read == nil {
		return nil, ErrNoLog
	}
	return func(yield func(nfc.Event, error) bool) {
		errStopped := errors.New("stopped")
		err := read(file, tech, func(event nfc.Event) error {
			if !yield(event, nil) {
				return errStopped
			}
			return nil
		})
		if err != nil && !errors.Is(err, errStopped) {
			yield(nil, err)
		}
	}, nil
}

func detect(file *input.File, named Format) reader {
	head := file.Head(16)
	switch text := strings.TrimLeft(file.TextHead(16), " \t\r\n["); {
	case bytes.HasPrefix(head, []byte(sectionMagic)):
		return readPcapNG
	case pcapOrder(head) != nil:
		return readPcap
	case bytes.HasPrefix(head, []byte("RIFF")), bytes.HasPrefix(head, []byte("RF64")), strings.Contains(text, `"core:`):
		return nil
	case strings.HasPrefix(text, "{") && strings.HasPrefix(strings.TrimLeft(text, "{ \t\r\n"), `"frames"`):
		return readLabJSON
	case strings.HasPrefix(text, "{") && strings.Contains(text, `"type"`):
		return readJSONLines
	case file.IsTar() && isLabMember(head):
		return readTRZ
	case text != "" && isTraceList(file):
		return readTraceList
	case looksLikeTrace(file.Head(512)):
		return readTrace
	}
	return map[Format]reader{PcapNG: readPcap, Pcap: readPcap, Trace: readTrace, TRZ: readTRZ, JSONLines: readJSONLines}[named]
}

// eachRecord calls read until it returns [io.EOF] itself, at a record's start.
func eachRecord(read func() error) error {
	for n := 1; ; n++ {
		switch err := read(); {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, io.ErrUnexpectedEOF):
			return fmt.Errorf("the log is cut off in record %d: save it again", n)
		case err != nil:
			return fmt.Errorf("record %d: %w", n, err)
		}
	}
}

// readRest reads the part of a record that its start has promised.
func readRest(r io.Reader, size int) ([]byte, error) {
	b := make([]byte, size)
	_, err := io.ReadFull(r, b)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return b, err
}
