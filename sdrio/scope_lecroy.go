package sdrio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/nfctap/nfctap/internal/dsp"
)

// A LeCroy .trc file is the block WAVEDESC, perhaps after a prefix such as "#9000001350";
// then a text, the times of the triggers and other arrays; then the samples, as signed
// codes. These are the places in WAVEDESC, by the template LECROY_2_3.
const (
	trcMagic, trcSize = "WAVEDESC", 346
	trcPrefix         = 64 // at most

	trcTemplate, trcIsWord, trcIsLittleEndian = 16, 32, 34
	// The sizes of the blocks stand in the blocks' order, from WAVEDESC's own to that of the samples.
	trcSizes, trcTriggersSize, trcSamplesSize = 36, 48, 60
	trcSparsing, trcSegments                  = 136, 144
	trcGain, trcOffset, trcInterval           = 156, 160, 176
	trcRecordType, trcSource                  = 316, 344

	trcTriggerSize = 16 // two float64: the trigger's time, and from it to the segment's first sample
)

func isLeCroy(head []byte) bool {
	return bytes.Contains(head[:min(len(head), trcPrefix)], []byte(trcMagic))
}

// A wavedesc is that block.
type wavedesc struct {
	bytes []byte
	order binary.ByteOrder
}

func (d wavedesc) word(at int) int   { return int(d.order.Uint16(d.bytes[at:])) }
func (d wavedesc) long(at int) int64 { return int64(d.order.Uint32(d.bytes[at:])) }
func (d wavedesc) float(at int) float64 {
	return float64(math.Float32frombits(d.order.Uint32(d.bytes[at:])))
}

// place is where the block lies whose size stands at sizeAt.
func (d wavedesc) place(sizeAt int) (at int64) {
	for field := trcSizes; field < sizeAt; field += 4 {
		at += d.long(field)
	}
	return at
}

func parseLeCroy(file *io.SectionReader) ([]trace, error) {
	prefix, err := bytesAt(file, 0, trcPrefix)
	if err != nil {
		return nil, err
	}
	start := int64(bytes.Index(prefix, []byte(trcMagic)))
	d := wavedesc{order: binary.BigEndian}
	if d.bytes, err = bytesAt(file, start, trcSize); err != nil {
		return nil, err
	}
	if d.bytes[trcIsLittleEndian] == 1 {
		d.order = le
	}
	if err := d.check(); err != nil {
		return nil, err
	}
	t := trace{
		name:     fmt.Sprint("C", d.word(trcSource)+1),
		encoding: encoding{kind: signed, width: 1 + d.word(trcIsWord), bigEndian: d.order != le},
		size:     d.long(trcSamplesSize), gain: d.float(trcGain), offset: -d.float(trcOffset),
		interval: d.float(trcInterval) * float64(max(d.long(trcSparsing), 1)),
	}
	t.open = stretch(file, start+d.place(trcSamplesSize), t.size)
	segments := d.long(trcSegments)
	var before float64
	for k := int64(0); segments > 1 && k < segments; k++ {
		b, err := bytesAt(file, start+d.place(trcTriggersSize)+k*trcTriggerSize, trcTriggerSize)
		if err != nil {
			return nil, err
		}
		began, each := math.Float64frombits(d.order.Uint64(b))+math.Float64frombits(d.order.Uint64(b[8:])), t.size/int64(t.width)/segments
		if k > 0 {
			if err := t.addSegment(uint64(k*each), uint64(each), began-before); err != nil {
				return nil, err
			}
		}
		before = began
	}
	return []trace{t}, nil
}

func (d wavedesc) check() error {
	const singleSweep, interleaved, extrema, sequence, centredRIS, peakDetect = 0, 1, 6, 7, 8, 9
	if template := label(d.bytes[trcTemplate:trcIsWord]); template == "LECROY_1_0" {
		return fmt.Errorf("its template is %s, and only those from LECROY_2_0 on can be read: export it as CSV", template)
	}
	gain := math.Abs(d.float(trcGain))
	if d.word(trcIsWord) > 1 || d.long(trcSizes) < trcSize || !(gain > 0 && gain < dsp.MaxSample) ||
		d.long(trcSegments) > 1 && d.long(trcTriggersSize) < d.long(trcSegments)*trcTriggerSize {
		return errors.New("its LeCroy header is damaged: save it again")
	}
	switch d.word(trcRecordType) {
	case singleSweep, interleaved, sequence, centredRIS:
		return nil
	case extrema, peakDetect:
		return errPeakDetect
	}
	return errors.New("it is a histogram, a spectrum or the like, and no waveform: save a channel")
}
