package sdrio

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"time"
)

// A Writer stores samples, clipping those beyond full scale if they become
// integers. What it has written is readable even if the program is killed.
type Writer struct {
	encoding
	about   Description
	dst     io.Writer
	files   []*os.File
	isWAV   bool
	isTable bool
	count   uint64
	buf     []byte

	meta     *MetaWriter
	captures int
	skipped  uint64
}

// NewWriter starts a stream of raw samples, or a WAV file of 16 bits.
func NewWriter(dst io.Writer, format Format, rate float64, isComplex bool) (*Writer, error) {
	w, err := newWriter(format, Description{Rate: rate, Type: encoding{kind: signed, width: 2, isComplex: isComplex}.format()})
	if err != nil {
		return nil, err
	}
	return w, w.start(dst)
}

// Create starts a file, or the pair of files for SigMF. That and WAV keep the
// samples' type as far as they can.
func Create(path string, format Format, d Description) (*Writer, error) {
	w, err := newWriter(format, d)
	if err != nil {
		return nil, err
	}
	paths := []string{path}
	if format == SigMF {
		meta, data := SigMFPaths(path)
		paths = []string{data, meta}
	}
	for _, path := range paths {
		file, err := os.Create(path)
		if err != nil {
			return nil, errors.Join(err, w.close())
		}
		w.files = append(w.files, file)
	}
	if format == SigMF {
		w.dst, err = w.files[0], w.startMeta(w.files[1], nil)
	} else {
		err = w.start(w.files[0])
	}
	if err != nil {
		return nil, errors.Join(err, w.close())
	}
	return w, nil
}

// NewSigMFWriter starts a SigMF recording in two files that the caller has opened.
// The annotations must be in order of their starts.
func NewSigMFWriter(data io.Writer, meta io.WriterAt, d Description, annotations []Annotation) (*Writer, error) {
	w, err := newWriter(SigMF, d)
	if err != nil {
		return nil, err
	}
	w.dst = data
	return w, w.startMeta(meta, annotations)
}

func newWriter(format Format, d Description) (*Writer, error) {
	given, ok := d.Type.encoding()
	if !ok {
		return nil, fmt.Errorf("%w: %q is no type of samples, such as cs16", ErrUnspecified, d.Type)
	}
	w := &Writer{about: d, isWAV: format == WAV}
	switch format {
	case SigMF:
		g, _ := d.sigMF()
		w.encoding, _ = g.Datatype.encoding()
	case WAV:
		if w.encoding = (encoding{kind: signed, width: 2, isComplex: given.isComplex}); given.width > 2 {
			w.kind, w.width = float, 4
		}
		if d.Rate > math.MaxUint32 {
			return nil, errors.New("WAV cannot hold so high a rate: write SigMF")
		}
	case CSV:
		if w.isTable = true; given.isComplex {
			return nil, errors.New("CSV holds only a real signal: write WAV or SigMF")
		}
	default:
		if w.encoding, ok = format.encoding(); !ok {
			return nil, fmt.Errorf("%w: choose a format to write: wav, sigmf, or raw such as cu8, cs8, cs16 or cf32", ErrUnspecified)
		}
		if w.isComplex != given.isComplex {
			return nil, fmt.Errorf("%s cannot hold samples of type %s: write WAV or SigMF", format, d.Type)
		}
	}
	return w, nil
}

func (w *Writer) start(dst io.Writer) (err error) {
	if w.dst = dst; w.isWAV {
		_, err = dst.Write(wavHeader(w.encoding, w.about.Rate, math.MaxUint32))
	} else if w.isTable {
		_, err = io.WriteString(dst, "Time (s),CH1 (V)\n")
	}
	return err
}

func (w *Writer) startMeta(file io.WriterAt, annotations []Annotation) (err error) {
	g, _ := w.about.sigMF()
	g.Extensions = []byte(ourExtension)
	w.meta, err = newMetaWriter(file, g, "annotations", append([]Annotation{}, annotations...), "captures")
	return err
}

// Write appends samples. For a real signal, q is ignored.
func (w *Writer) Write(i, q []float32) error {
	if w.captures == 0 {
		if err := w.Skip(Break{}); err != nil {
			return err
		}
	}
	if w.isTable {
		w.buf = w.rows(w.buf[:0], i)
	} else {
		w.buf = w.encode(w.buf[:0], i, q)
	}
	w.count += uint64(len(i))
	_, err := w.dst.Write(w.buf)
	return err
}

// rows appends a line of time and value for each sample, as waveform generators read them.
func (w *Writer) rows(text []byte, x []float32) []byte {
	for k, v := range x {
		text = strconv.AppendFloat(text, float64(w.count+uint64(k))/w.about.Rate, 'e', 11, 64)
		text = append(strconv.AppendFloat(append(text, ','), float64(v), 'f', 6, 32), '\n')
	}
	return text
}

// Skip notes a break before the next samples. Only SigMF has a place for that.
func (w *Writer) Skip(b Break) error {
	if w.meta == nil {
		return nil
	}
	if w.captures++; w.captures > maxCaptures {
		return fmt.Errorf("the recording has reached %d stretches, the limit: start another", maxCaptures)
	}
	w.skipped += b.Skipped
	index, now := w.count+w.skipped, w.about
	if !now.Began.IsZero() {
		now.Began = now.Began.Add(time.Duration(float64(index) / now.Rate * float64(time.Second)))
	}
	_, s := now.sigMF()
	s.Start, s.GlobalIndex, s.Lost, s.AfterSilence = w.count, &index, b.Lost, b.Lost == "" && b.Skipped > 0
	return appendElement(w.meta, s)
}

// Finish puts the length into a WAV header, and closes what Create opened. A
// stream keeps the length that means "to the end", unless it can be rewound.
func (w *Writer) Finish() error { return cmp.Or(w.fillInLength(), w.close()) }

func (w *Writer) fillInLength() error {
	file, ok := w.dst.(io.WriteSeeker)
	size := w.count * uint64(w.size())
	if !ok || !w.isWAV || size >= math.MaxUint32 {
		return nil
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil //nolint:nilerr // a pipe is an *os.File too
	}
	_, err := file.Write(wavHeader(w.encoding, w.about.Rate, uint32(size)))
	return err
}

func (w *Writer) close() (err error) {
	for _, file := range w.files {
		err = errors.Join(err, file.Close())
	}
	return err
}
