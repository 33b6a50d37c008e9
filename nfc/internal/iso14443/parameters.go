package iso14443

import (
	"fmt"

	"github.com/nfctap/nfctap/nfc/apdu"
)

// The functions of S(PARAMETERS). A card answers with the next one.
const (
	RatesRequest = 0xa1 + iota
	RatesIndication
	RatesActivation
	RatesAcknowledgement
	FormatRequest
	FormatIndication
	FormatActivation
	FormatAcknowledgement
)

// The bits of a list of frames (ISO/IEC 14443-4, 10.5).
const (
	StandardFrame = 0x01
	EnhancedFrame = 0x02 // with error correction
)

const blockInformation = 0xa0

// Parameters is the INF of an S(PARAMETERS): in BER-TLV, a function within A0,
// and its values within that.
type Parameters struct {
	Function byte
	// Reader and Card are the rates or the frames that each side sends, and the
	// Options are their framing options. Each is empty if it was left out.
	Reader, Card, ReaderOptions, CardOptions []byte
}

// values lists the function's values in the order of their tags, and the first tag.
func (p *Parameters) values() (first uint32, values []*[]byte) {
	rates := []*[]byte{&p.Reader, &p.Card, &p.CardOptions}
	format := []*[]byte{&p.Reader, &p.Card, &p.ReaderOptions, &p.CardOptions}
	switch p.Function {
	case RatesIndication:
		return 0x80, rates
	case RatesActivation:
		return 0x83, rates
	case FormatIndication:
		return 0x80, format
	case FormatActivation:
		return 0x84, format
	}
	return 0, nil
}

// ParseParameters leaves Function 0 if there is none that it knows.
func ParseParameters(inf []byte) (p Parameters) {
	outer, _ := apdu.Objects(inf)
	if len(outer) == 0 || outer[0].Tag != blockInformation {
		return p
	}
	functions, _ := apdu.Objects(outer[0].Value)
	if len(functions) == 0 || functions[0].Tag < RatesRequest || functions[0].Tag > FormatAcknowledgement {
		return p
	}
	p.Function = byte(functions[0].Tag)
	first, values := p.values()
	objects, _ := apdu.Objects(functions[0].Value)
	for _, o := range objects {
		if n := o.Tag - first; n < uint32(len(values)) {
			*values[n] = o.Value
		}
	}
	return p
}

// ParametersFault says how the INF of an S(PARAMETERS) is malformed, if it is.
// An empty one, or an empty A0, only asks or says whether the block is supported.
func ParametersFault(inf []byte) string {
	outer, ok := apdu.Objects(inf)
	if len(inf) == 0 {
		return ""
	} else if !ok || len(outer) != 1 || outer[0].Tag != blockInformation {
		return "the INF is not one BER-TLV object with the tag A0"
	}
	functions, ok := apdu.Objects(outer[0].Value)
	if !ok {
		return "the lengths within A0 are wrong"
	}
	for _, function := range functions {
		p := Parameters{Function: byte(function.Tag)}
		first, values := p.values()
		objects, ok := apdu.Objects(function.Value)
		switch {
		case function.Tag < RatesRequest || function.Tag > FormatAcknowledgement:
			continue // later editions add functions
		case !ok, values == nil && len(objects) > 0:
			return fmt.Sprintf("the length of %02X is wrong", function.Tag)
		}
		for _, o := range objects {
			if n := o.Tag - first; n >= uint32(len(values)) {
				return fmt.Sprintf("%02X has no place in %02X", o.Tag, function.Tag)
			} else if p.Function >= FormatRequest && len(o.Value) != 1 {
				return fmt.Sprintf("%02X has %d bytes, not 1", o.Tag, len(o.Value))
			}
		}
	}
	return ""
}

// Bytes undoes [ParseParameters].
func (p Parameters) Bytes() []byte {
	object := func(tag byte, value []byte) []byte { return append([]byte{tag, byte(len(value))}, value...) }
	var inner []byte
	first, values := p.values()
	for n, value := range values {
		if len(*value) > 0 {
			inner = append(inner, object(byte(first)+byte(n), *value)...)
		}
	}
	return object(blockInformation, object(p.Function, inner))
}

// ParseRates reads a value of two bytes: fc/128 to fc/2, then the PSK rates.
func ParseRates(value []byte) Rates {
	var b [2]byte
	copy(b[:], value)
	return Rates(b[0]&0x7f) | Rates(b[1]&0x0f)<<7
}

// Bytes undoes [ParseRates].
func (s Rates) Bytes() []byte { return []byte{byte(s & 0x7f), byte(s >> 7)} }

// Rates is the fastest pair that the values list.
func (p Parameters) Rates(allowed Rates) RatePair {
	return RatePair{(ParseRates(p.Reader) & allowed).Fastest(), (ParseRates(p.Card) & allowed & Through(MaxCardRate)).Fastest()}
}

// Enhanced reports for each side whether the values list frames with error correction.
func (p Parameters) Enhanced() (reader, card bool) {
	has := func(value []byte) bool { return len(value) == 1 && value[0]&EnhancedFrame != 0 }
	return has(p.Reader), has(p.Card)
}

// Frames is the value that selects one kind of frame.
func Frames(enhanced bool) []byte {
	if enhanced {
		return []byte{EnhancedFrame}
	}
	return []byte{StandardFrame}
}
