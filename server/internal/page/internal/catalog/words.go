package catalog

import (
	"bytes"
	"encoding/hex"
	"strings"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// A haystack holds a string for each entry of a block. They lie end to end, so
// that a search for something rare is one pass of [bytes.Index].
type haystack struct {
	bytes []byte
	ends  []uint32
}

func (h *haystack) close() { h.ends = append(h.ends, uint32(len(h.bytes))) }

// A needle is what a haystack is searched for.
type needle struct {
	bytes []byte
	// nibble is the high half of the byte that must follow, or −1.
	nibble int
}

// find sets hits for the strings, from the first given, that hold a needle.
func (h *haystack) find(n needle, first int, hits []bool) {
	at, length := 0, len(n.bytes)
	if first > 0 {
		at = int(h.ends[first-1])
	}
	if n.nibble >= 0 {
		length++
	}
	for k := first; ; {
		found := bytes.Index(h.bytes[at:], n.bytes)
		if found < 0 {
			return
		}
		for at += found; int(h.ends[k]) <= at; {
			k++
		}
		if end := int(h.ends[k]); at+length <= end && (n.nibble < 0 || int(h.bytes[at+length-1]>>4) == n.nibble) {
			hits[k], at = true, end
		} else {
			at++
		}
	}
}

// A search looks for text in an entry's words, and for hex in its bytes.
type search struct{ text, data needle }

func searchFor(text string) search {
	text = strings.ToLower(strings.TrimSpace(text))
	s := search{text: needle{[]byte(text), -1}}
	digits := strings.NewReplacer(" ", "", ":", "").Replace(strings.TrimPrefix(text, "0x"))
	data, err := hex.DecodeString(digits + strings.Repeat("0", len(digits)%2))
	if s.data = (needle{nibble: -1}); err == nil {
		if s.data.bytes = data[:len(digits)/2]; len(digits)%2 == 1 {
			s.data.nibble = int(data[len(data)-1] >> 4)
		}
	}
	return s
}

// mark says in hits which entries of a block, from the first given, it finds.
func (s search) mark(b *block, first int, hits []bool) {
	for k := range hits {
		hits[k] = len(s.text.bytes) == 0
	}
	if len(s.text.bytes) > 0 {
		b.words.find(s.text, first, hits)
	}
	if len(s.data.bytes) > 0 {
		b.data.find(s.data, first, hits)
	}
}

// describe adds the words and the bytes that an event is found by.
func (b *block) describe(event *pb.Event) {
	b.say(nameOf(event))
	switch k := event.GetKind().(type) {
	case *pb.Event_Frame:
		for _, fault := range k.Frame.GetErrors() {
			b.say(lastWord(fault.String()) + " error")
		}
		b.explain(k.Frame.GetMeaning(), k.Frame.GetData())
	case *pb.Event_Message:
		b.explain(k.Message.GetMeaning(), k.Message.GetData(), k.Message.GetResponse())
	case *pb.Event_Card:
		b.say(k.Card.GetProduct())
		b.explain(nil, k.Card.GetUid())
	case *pb.Event_Tap:
		b.say(k.Tap.GetProduct(), k.Tap.GetApplication(), lastWord(k.Tap.GetOutcome().String()), k.Tap.GetSummary())
		b.explain(nil, k.Tap.GetUid())
	case *pb.Event_Gap:
		b.say(k.Gap.GetReason())
	case *pb.Event_Gain:
		b.say(k.Gain.GetReason())
	}
	b.words.close()
	b.data.close()
}

func (b *block) say(lines ...string) {
	for _, line := range lines {
		if line != "" {
			b.words.bytes = append(append(b.words.bytes, strings.ToLower(line)...), '\n')
		}
	}
}

func (b *block) explain(m *pb.Meaning, data ...[]byte) {
	b.say(m.GetSummary())
	b.say(m.GetWarnings()...)
	b.sayTexts(m.GetFields())
	for _, part := range data {
		b.data.bytes = append(b.data.bytes, part...)
	}
}

func (b *block) sayTexts(fields []*pb.Field) {
	for _, f := range fields {
		b.say(f.GetText())
		b.sayTexts(f.GetGroup().GetFields())
		b.sayTexts(f.GetList().GetFields())
	}
}

// nameOf is what the list calls an event.
func nameOf(event *pb.Event) string {
	switch k := event.GetKind().(type) {
	case *pb.Event_Frame:
		if k.Frame.GetEncrypted() {
			return labelOf(k.Frame.GetName(), "Enciphered")
		}
		return labelOf(k.Frame.GetName(), "Frame")
	case *pb.Event_Message:
		return k.Message.GetName()
	case *pb.Event_Card:
		return "Card " + lastWord(k.Card.GetState().String())
	case *pb.Event_Field:
		if k.Field.GetOn() {
			return "Field on"
		}
		return "Field off"
	case *pb.Event_Tap:
		return "Tap"
	case *pb.Event_Gain:
		return "Gain"
	}
	return "Gap"
}

// lastWord is "crc" for FRAME_ERROR_CRC.
func lastWord(value string) string { return strings.ToLower(value[strings.LastIndex(value, "_")+1:]) }

// labelBytes is more than a mark has room for.
const labelBytes = 96

// labelOf returns the start of the first text that is not empty.
func labelOf(texts ...string) string {
	for _, text := range texts {
		if len(text) > labelBytes {
			return strings.ToValidUTF8(text[:labelBytes], "") + "…"
		} else if text != "" {
			return text
		}
	}
	return ""
}
