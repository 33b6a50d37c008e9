package sdrio

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"regexp"
	"slices"
)

// A .bin file of Keysight (Agilent), whose layout Rigol shares, is little-endian:
//
//	"AG" or "RG" | version, two digits | size of the file | u32 waveforms
//	each waveform: u32 size of its header | u32 type | u32 buffers | u32 points | ... (see the offsets)
//	each buffer:   u32 size of its header | u16 type | u16 bytes a point | size | the points
//
// The sizes that have no type here are u64 in version 03, and else u32. A segmented
// acquisition has a waveform for each segment of each channel.
const (
	binBuffers, binInterval, binXUnit, binLabel, binTimeTag, binSegment = 8, 32, 48, 112, 128, 136

	binLeastHeader, binHeader = 128, 140 // without the time tag and the segment, and with them
	binNormal, binMax, binMin = 1, 2, 3  // types of buffer: all float32, in volts
	binHertz                  = 6        // the unit of a spectrum's axis
)

var keysightMagic = regexp.MustCompile(`^(AG|RG)(0\d|10)`)

func isKeysight(head []byte) bool {
	return len(head) > 16 && keysightMagic.Match(head) && head[15] == 0
}

// A binWaveform is the one buffer of samples that a waveform has, if it has.
type binWaveform struct {
	name              string
	interval, trigger float64
	segment           uint32
	at, size          int64
	isPeaks           bool
}

func parseKeysight(file *io.SectionReader) ([]trace, error) {
	head, err := bytesAt(file, 0, 16)
	if err != nil {
		return nil, err
	}
	at := int64(12)
	if string(head[2:4]) == "03" {
		at = 16
	}
	var channels [][]binWaveform
	hasPeaks := false
	for k := range min(le.Uint32(head[at-4:]), maxCaptures+1) {
		var w binWaveform
		if w, at, err = readBinWaveform(file, at); err != nil && len(channels) == 0 {
			return nil, err
		} else if err != nil {
			slog.Warn("the file is cut off or damaged: reading only its first waveforms", "waveforms", k)
			break
		}
		hasPeaks = hasPeaks || w.isPeaks
		known := slices.IndexFunc(channels, func(c []binWaveform) bool { return c[0].name == w.name && c[len(c)-1].segment < w.segment })
		switch {
		case w.at == 0 || len(channels) > maxChannels:
		case known >= 0:
			channels[known] = append(channels[known], w)
		default:
			channels = append(channels, []binWaveform{w})
		}
	}
	if len(channels) == 0 && hasPeaks {
		return nil, errPeakDetect
	}
	traces := make([]trace, len(channels))
	for k, segments := range channels {
		if traces[k], err = joinSegments(file, segments); err != nil {
			return nil, err
		}
	}
	return traces, nil
}

var errBinDamaged = errors.New("its Keysight or Rigol header is damaged: save it again")

func readBinWaveform(file io.ReaderAt, at int64) (w binWaveform, next int64, err error) {
	h, err := bytesAt(file, at, binHeader)
	if err != nil {
		return w, 0, err
	}
	size, buffers := le.Uint32(h), le.Uint32(h[binBuffers:])
	if size < binLeastHeader || size > maxHeader || buffers > maxChannels {
		return w, 0, errBinDamaged
	}
	w = binWaveform{name: label(h[binLabel:binTimeTag]), interval: math.Float64frombits(le.Uint64(h[binInterval:]))}
	if size >= binHeader {
		w.trigger, w.segment = math.Float64frombits(le.Uint64(h[binTimeTag:])), le.Uint32(h[binSegment:])
	}
	next = at + int64(size)
	for range buffers {
		b, err := bytesAt(file, next, 12)
		if err != nil {
			return w, 0, err
		}
		headerSize, bytes := int64(le.Uint32(b)), int64(le.Uint32(b[8:]))
		if headerSize >= 16 {
			high, err := bytesAt(file, next+12, 4)
			if err != nil {
				return w, 0, err
			}
			bytes |= int64(le.Uint16(high)) << 32
		}
		if headerSize < 12 || headerSize > maxHeader {
			return w, 0, errBinDamaged
		}
		switch kind := le.Uint16(b[4:]); {
		case kind <= binNormal && le.Uint16(b[6:]) == 4 && le.Uint32(h[binXUnit:]) != binHertz:
			w.at, w.size = next+headerSize, bytes
		case kind == binMax, kind == binMin:
			w.isPeaks = true
		}
		next += headerSize + bytes
	}
	return w, next, nil
}

func joinSegments(file io.ReaderAt, segments []binWaveform) (trace, error) {
	t := trace{name: segments[0].name, encoding: encoding{kind: float, width: 4}, interval: segments[0].interval}
	for k, s := range segments {
		if s.size%4 != 0 {
			return t, fmt.Errorf("%w: %d bytes are no whole number of points", errBinDamaged, s.size)
		}
		if k > 0 {
			if err := t.addSegment(uint64(t.size/4), uint64(segments[k-1].size/4), s.trigger-segments[k-1].trigger); err != nil {
				return t, err
			}
		}
		t.size += s.size
	}
	t.open = func() io.Reader {
		parts := make([]io.Reader, len(segments))
		for k, s := range segments {
			parts[k] = io.NewSectionReader(file, s.at, s.size)
		}
		return io.MultiReader(parts...)
	}
	return t, nil
}
