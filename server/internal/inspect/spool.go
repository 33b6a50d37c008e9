package inspect

import (
	"fmt"
	"os"

	"github.com/nfctap/nfctap/sdrio"
)

// mostSpoolBytes bounds what a small compressed file can unpack to on the disk.
const mostSpoolBytes = 4 << 30

// A spool is a temporary copy of samples, in which any can be read.
type spool struct {
	file   *os.File
	writer *sdrio.Writer
	reader *sdrio.Reader // nil until something is written
	size   int64
}

func (s *spool) write(i, q []float32, rate float64) (err error) {
	if s.size += 4 * int64(len(i)+len(q)); s.size > mostSpoolBytes {
		return fmt.Errorf("a copy of them would take over %d GiB; unpack the file, or save it as WAV or raw samples", mostSpoolBytes>>30)
	}
	if s.reader != nil {
		return s.writer.Write(i, q)
	}
	format := floatFormat(len(q) > 0)
	if s.file, err = os.CreateTemp("", "nfctap-samples-"); err != nil {
		return err
	}
	// Samples cannot be masked, so where the system allows, not even a crash leaves them behind.
	defer os.Remove(s.file.Name())
	if s.writer, err = sdrio.NewWriter(s.file, format, rate, len(q) > 0); err != nil {
		return err
	}
	if err := s.writer.Write(i, q); err != nil {
		return err
	}
	s.reader, err = sdrio.Open(sdrio.Input{Path: s.file.Name(), Format: format, Rate: rate})
	return err
}

// floatFormat is the one that loses nothing of samples.
func floatFormat(isComplex bool) sdrio.Format {
	if isComplex {
		return sdrio.CF32
	}
	return "f32"
}

func (s *spool) close() {
	if s.reader != nil {
		_ = s.reader.Close()
	}
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}
