package diff

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

// A half is what can be compared of a command or of a reply.
type half struct {
	values  []value
	steady  string // its bytes, without those that vary
	varying int    // how many those are
}

type value struct{ name, text string }

// varies holds for the fields that differ between two good taps. It goes by the
// end of the name, so that a user's families can have such fields too.
func varies(name string) bool {
	name = strings.TrimRight(name, "_0123456789")
	for _, end := range []string{
		"nonce", "challenge", "cryptogram", "mac", "signature", "ephemeral_key", "session_data", "authentication_data",
		"unpredictable_number", "atc", "transaction_date", "transaction_time", "transaction_counter", "issuer_application_data",
		"mobile_token", "uid", "pupi", "idm", "nfcid", "chip_id", "serial", "slot", "pni", "ns", "nr",
	} {
		if name == end || strings.HasSuffix(name, "_"+end) {
			return true
		}
	}
	return false
}

// unsaid is the fields that another one or the status says better.
var unsaid = []string{"command", "nc", "sw", "status", "ctap_error", "joined", "retransmission", "target_state", "incomplete"}

// A sieve sorts the fields of an event.
type sieve struct {
	values          []value
	offsets         []int // of each value
	named, variable []bool
}

func sift(fields []nfc.Field, size int) *sieve {
	s := &sieve{named: make([]bool, size), variable: make([]bool, size)}
	isTree := func(f nfc.Field) bool { return strings.HasPrefix(f.Name, "tag_") || f.Name == "command_data" }
	for _, trees := range []bool{false, true} { // a name says more than a tag
		for _, f := range fields {
			if isTree(f) == trees && !slices.Contains(unsaid, f.Name) {
				s.add(f, f.Name, trees)
			}
		}
	}
	return s
}

func (s *sieve) add(f nfc.Field, path string, inTree bool) {
	from, to := min(f.Offset, len(s.named)), min(f.Offset+f.Length, len(s.named))
	if parts, isGroup := f.Value.(nfc.Group); isGroup {
		for _, part := range parts {
			s.add(part, path+"."+part.Name, inTree)
		}
		return
	}
	if inTree && slices.Contains(s.named[from:to], true) {
		return
	}
	variable := varies(f.Name)
	for i := from; i < to; i++ {
		s.named[i], s.variable[i] = true, s.variable[i] || variable
	}
	if !variable {
		s.values, s.offsets = append(s.values, value{path, text(f.Value)}), append(s.offsets, f.Offset)
	}
}

func text(v nfc.Value) string {
	var words []string
	switch v := v.(type) {
	case nfc.Bytes:
		return hex.EncodeToString(v)
	case nfc.Group:
		for _, f := range v {
			if !varies(f.Name) {
				words = append(words, f.Name+" "+text(f.Value))
			}
		}
		return strings.Join(words, " ")
	case nfc.List:
		for _, f := range v {
			words = append(words, text(f.Value))
		}
		return strings.Join(words, ", ")
	}
	return fmt.Sprint(v)
}

// half takes the part of the event that data is, from an offset. If it is opaque, only its values count.
func (s *sieve) half(data []byte, offset int, opaque bool) (h half) {
	for i, v := range s.values {
		if at := s.offsets[i] - offset; at >= 0 && at < max(len(data), 1) && (offset == 0 || len(data) > 0) {
			h.values = append(h.values, v)
		}
	}
	var steady []byte
	for i, b := range data {
		if s.variable[offset+i] || opaque && !s.named[offset+i] {
			h.varying++
		} else {
			steady = append(steady, b)
		}
	}
	h.steady = string(steady)
	return h
}

func messageHalves(m *nfc.Message) [2]half {
	s := sift(m.Fields, len(m.Data)+len(m.Response))
	opaque := m.Field("enciphered") != nil || m.Field("secure_messaging") != nil
	return [2]half{s.half(m.Data, 0, opaque), s.half(m.Response, len(m.Data), opaque)}
}

func frameHalf(f *nfc.Frame) half {
	data := f.Data
	for _, kind := range []crc.Kind{crc.Enhanced, crc.Of(f.Tech), crc.B, crc.PicoPass} {
		if kind.Valid(f.Data) && (kind == crc.Enhanced) == f.Enhanced {
			data = f.Data[:len(f.Data)-kind.Size()]
		}
	}
	// The BCC of a SELECT follows from the UID.
	return sift(f.Fields, len(data)).half(data, 0, f.Encrypted || f.Name == "SELECT")
}
