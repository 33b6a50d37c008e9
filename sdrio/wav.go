package sdrio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// A WAV file is "RIFF", a size and "WAVE", and then chunks of an id, a size and
// a body padded to an even length. "fmt " describes the samples in "data".
const (
	tagPCM        = 1
	tagFloat      = 3
	tagExtensible = 0xfffe // the true tag opens the GUID at byte 24
	// maxHeader bounds what may come before the samples.
	maxHeader = 16 << 20
)

var le = binary.LittleEndian

func (r *Reader) readWAVHeader() error {
	err := r.readChunks()
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("it is cut off inside its WAV header: copy or record it again")
	}
	return err
}

func (r *Reader) readChunks() error {
	var long int64 // the size that RF64 gives apart
	for total := int64(0); ; {
		var head [8]byte
		if _, err := io.ReadFull(r.src, head[:]); err != nil {
			return err
		}
		id, size := string(head[:4]), int64(le.Uint32(head[4:]))
		if id == "data" {
			if r.convert == nil {
				return errors.New("its WAV header has no format chunk before the samples")
			}
			// A recorder that was killed, or wrote to a pipe, could not fill this in.
			if size == math.MaxUint32 {
				size = long
			}
			if size > 0 {
				r.left = size
			}
			return nil
		}
		size += size & 1
		if total += 8 + size; total > maxHeader {
			return fmt.Errorf("its WAV header is damaged: no samples start within %d MiB", maxHeader>>20)
		}
		var body [40]byte
		n, err := io.ReadFull(r.src, body[:min(size, int64(len(body)))])
		if err == nil {
			_, err = io.CopyN(io.Discard, r.src, size-int64(n))
		}
		switch {
		case err == nil && id == "fmt ":
			err = r.readFormat(body[:])
		case id == "ds64":
			long = int64(le.Uint64(body[8:]))
		}
		if err != nil {
			return err
		}
	}
}

// readFormat ignores the byte rate, which some recorders get wrong.
func (r *Reader) readFormat(body []byte) error {
	tag, channels, bits := le.Uint16(body), int(le.Uint16(body[2:])), int(le.Uint16(body[14:]))
	if tag == tagExtensible {
		tag = le.Uint16(body[24:])
	}
	if r.rate == 0 {
		r.rate = float64(le.Uint32(body[4:]))
	}
	if channels != 1 && channels != 2 {
		return fmt.Errorf("it has %d channels: a recording has one (the envelope) or two (I and Q)", channels)
	}
	var ok bool
	if r.encoding, ok = wavEncoding(channels, (bits+7)/8, tag == tagFloat); !ok || tag != tagPCM && tag != tagFloat {
		return fmt.Errorf("its samples (WAV format %d, %d bits) cannot be read: save them as PCM or float", tag, bits)
	}
	return nil
}

// wavHeader opens a 16-bit file with size bytes of samples.
func wavHeader(rate float64, channels uint16, size uint32) []byte {
	h := le.AppendUint32([]byte("RIFF"), uint32(min(uint64(size)+36, math.MaxUint32)))
	h = le.AppendUint32(append(h, "WAVEfmt "...), 16)
	h = le.AppendUint16(le.AppendUint16(h, tagPCM), channels)
	h = le.AppendUint32(le.AppendUint32(h, uint32(rate)), uint32(rate)*2*uint32(channels))
	h = le.AppendUint16(le.AppendUint16(h, 2*channels), 16)
	return le.AppendUint32(append(h, "data"...), size)
}
