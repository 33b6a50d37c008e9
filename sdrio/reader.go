package sdrio

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/nfctap/nfctap/internal/input"
)

// carrierHz is 13.56 MHz.
const carrierHz = 13_560_000

var errNoRate = fmt.Errorf("%w: it does not say its sample rate; give it with --rate, such as --rate 10e6", ErrUnspecified)

// An Input names a recording, and says what the recording may not.
type Input struct {
	// Path is the file, or "-" for standard input.
	Path string
	// Stream, if set, is read in place of the file, whose name still counts.
	Stream io.Reader
	// Format is needed for raw samples whose name does not tell.
	Format Format
	// Rate, unless 0, overrides the recording's own.
	Rate float64
	// Channel picks one of several, by its name or its number from 1.
	Channel string
}

// A Description is what is known of a recording, apart from its samples.
type Description struct {
	Rate        float64   // samples per second
	Type        Format    // of the samples, as SigMF spells it
	FrequencyHz float64   // that the radio was tuned to, or 0
	Began       time.Time // or zero
	// Dataset is the file in which the samples lie as they are, one after the
	// other from HeaderBytes on. It is empty if there is none.
	Dataset     string
	HeaderBytes int64
}

// A Break is a point at which a recording leaves samples out.
type Break struct {
	Skipped uint64 // how many, if known
	Lost    string // why; empty if nothing was sent meanwhile
}

// A Reader streams samples from a file or a pipe, in constant memory.
type Reader struct {
	about   Description
	samples interface {
		read(i, q []float32) (n int, err error)
	}
	isComplex bool
	file      *input.File
	paths     []string
	captures  []capture // those still to come
	count     uint64
	before    *Break
	// isScattered says that headers lie between the samples.
	isScattered bool
}

// NewReader reads a stream that has no name. See [Input] for the arguments.
func NewReader(src io.Reader, format Format, rate float64) (*Reader, error) {
	return Open(Input{Path: "-", Stream: src, Format: format, Rate: rate})
}

// Open reads a recording's header. It tells the format from the content, and
// then from the name. Either may be inside gzip or zstd.
func Open(in Input) (r *Reader, err error) {
	if err := in.Format.Validate(); err != nil {
		return nil, err
	}
	var file *input.File
	if in.Stream != nil {
		file, err = input.New(in.Stream)
	} else {
		in.Path = Locate(in.Path)
		file, err = input.Open(in.Path)
	}
	if err != nil {
		return nil, err
	}
	r = new(Reader)
	r.use(file, in.Path)
	if err := r.open(in); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

// switchTo goes on in another file.
func (r *Reader) switchTo(path string) error {
	file, err := input.Open(path)
	if err != nil {
		return err
	}
	defer r.use(file, path)
	return r.file.Close()
}

func (r *Reader) use(file *input.File, path string) {
	if r.file, r.paths, r.about.Dataset = file, append(r.paths, path), path; file.Packed || input.IsPipe(path) {
		r.about.Dataset = ""
	}
}

func (r *Reader) open(in Input) error {
	if _, err := r.file.Peek(1); errors.Is(err, io.EOF) {
		return errors.New("it is empty: there are no samples to decode")
	} else if err != nil {
		return err
	}
	var err error
	scope := slices.IndexFunc(scopeFormats, func(f scopeFormat) bool { return in.Format == "" && f.opens(r.file.Head(trcPrefix)) })
	switch format := r.detect(in); {
	case scope >= 0:
		err = r.openScope(in, scopeFormats[scope])
	case format == "":
		return fmt.Errorf("%w: it is of no known kind; if it holds raw samples, give --format (such as cu8, cs8, cs16 or cf32) and --rate", ErrUnspecified)
	case format == WAV:
		err = r.openWAV(in)
	case format == SigMF:
		err = r.openSigMF(in)
	case format == CSV, format == PM3:
		err = r.openTable(in, format)
	default:
		e, _ := format.encoding()
		err = e.pick(in.Channel, 1)
		r.openBinary(r.file, e, unknownSize)
	}
	if r.about.Rate = cmp.Or(in.Rate, r.about.Rate); r.about.Rate == 0 {
		r.about.Rate = rateOf(in.Path)
	}
	if err == nil && r.about.Rate == 0 {
		return errNoRate
	}
	return err
}

func (r *Reader) detect(in Input) Format {
	named := FormatOf(in.Path)
	switch {
	case isWAV(r.file.Head(4)):
		return WAV
	case in.Format != "":
		return in.Format
	case r.file.IsTar():
		return SigMF
	}
	switch text := strings.TrimSpace(r.file.TextHead(1024)); {
	case strings.HasPrefix(text, "{") && strings.Contains(text, `"core:`):
		return SigMF
	case named != PM3 && strings.ContainsAny(text, "\r\n") && strings.ContainsAny(text, "0123456789"):
		return CSV
	}
	return named
}

// Describe returns what the recording says of itself.
func (r *Reader) Describe() Description { return r.about }

// Paths lists the files that the recording consists of.
func (r *Reader) Paths() []string { return r.paths }

// Rate is the number of samples per second.
func (r *Reader) Rate() float64 { return r.about.Rate }

// IsComplex reports whether the samples are I/Q, and not a real signal.
func (r *Reader) IsComplex() bool { return r.isComplex }

// Read fills i, and q if the samples are complex, with as many samples as one
// read of the source gives. It returns at least one sample or else an error,
// which is [io.EOF] at a clean end. It never reads across a [Break].
func (r *Reader) Read(i, q []float32) (n int, err error) {
	room, err := r.enterCapture(len(i))
	if err != nil {
		return 0, err
	}
	if r.isComplex {
		q = q[:room]
	}
	n, err = r.samples.read(i[:room], q)
	if r.count += uint64(n); r.count == 0 && errors.Is(err, io.EOF) {
		err = errors.New("it holds no samples")
	}
	return n, err
}

// Break returns the break just before the samples last read, or nil.
func (r *Reader) Break() *Break { return r.before }

// Progress is the share of the file that has been read, or 0 for a pipe.
func (r *Reader) Progress() float64 { return r.file.Progress() }

// Close closes the files that Open opened.
func (r *Reader) Close() error { return r.file.Close() }
