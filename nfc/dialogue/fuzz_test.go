package dialogue

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"
	"unicode/utf8"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/framing"
)

func FuzzTypeA(f *testing.F)    { fuzz(f, nfc.A, nil) }
func FuzzTypeB(f *testing.F)    { fuzz(f, nfc.B, nil) }
func FuzzFeliCa(f *testing.F)   { fuzz(f, nfc.F, nil) }
func FuzzVicinity(f *testing.F) { fuzz(f, nfc.V, nil) }

func FuzzEnhanced(f *testing.F) {
	fuzz(f, nfc.A, func(f *nfc.Frame) { f.Enhanced, f.Data = true, slices.Concat([]byte{0, 0}, f.Data, []byte{0, 0}) })
}

func FuzzNFCIP(f *testing.F) {
	fuzz(f, nfc.F, func(f *nfc.Frame) {
		if len(f.Data) > 2 {
			f.Data[1], f.Data[2] = 0xd4|byte(side(f.Direction)), f.Data[2]&0x0e|byte(side(f.Direction))
		}
	})
}

func FuzzLLCP(f *testing.F) {
	fuzz(f, nfc.F, func(f *nfc.Frame) { f.LLCP, f.Errors, f.Data = true, 0, f.Data[min(4, len(f.Data)):] })
}

// The flags of a fuzzed frame.
const (
	fromCard = 1 << iota
	unsealed
	badCRC
	afterFieldOff
	afterGap
	spareBits = 5 // the shift of those left out of its last byte
)

// fuzz reads its input as frames: flags, a length, the bytes. Shape steers them
// to one dissector.
func fuzz(f *testing.F, tech nfc.Tech, shape func(*nfc.Frame)) {
	for _, c := range exchanges {
		f.Add(encode(script(f, c.script), tech))
	}
	for _, scripts := range []map[string]string{outcomes, breaches, familyNames} {
		for text := range scripts {
			f.Add(encode(script(f, text), tech))
		}
	}
	for _, split := range splits {
		f.Add(encode(script(f, split("5a08"+pan[:8], pan[8:])), tech))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var in []nfc.Event
		for len(b) >= 2 {
			flags, data := b[0], b[2:min(2+int(b[1]), len(b))]
			frame := &nfc.Frame{Tech: tech, Direction: nfc.Reader, Data: bytes.Clone(data)}
			if b = b[2+len(data):]; flags&fromCard != 0 {
				frame.Direction = nfc.Card
			}
			if flags&unsealed == 0 {
				frame.Data = sealed(tech, frame.Data)
			}
			if flags&badCRC != 0 {
				frame.Errors = nfc.BadCRC
			}
			if flags&afterFieldOff != 0 {
				in = append(in, new(nfc.FieldChange))
			}
			if flags&afterGap != 0 {
				in = append(in, new(nfc.Gap))
			}
			if shape != nil {
				shape(frame)
			}
			frame.Bits = max(8*len(frame.Data)-int(flags>>spareBits), 0)
			in = append(in, frame)
		}
		var d Follower
		out := d.followAll(in)
		if !slices.Equal(only[*nfc.Frame](in), only[*nfc.Frame](out)) || d.Holding() {
			t.Error("frames are lost, or out of order")
		}
		for _, event := range out {
			checkFields(t, event)
		}
		checkTaps(t, out)
		checkBounds(t, &d)
	})
}

func encode(events []nfc.Event, tech nfc.Tech) (b []byte) {
	for _, f := range only[*nfc.Frame](events) {
		flags, data := byte(side(f.Direction))|byte(-f.Bits&7)<<spareBits, f.Data
		switch {
		case f.Tech != tech:
			continue
		case f.Errors != 0:
			flags |= unsealed | badCRC
		case !framing.CRC(f).Valid(data):
			flags |= unsealed
		case tech == nfc.F:
			data = framing.Body(f)[1:]
		default:
			data = framing.Body(f)
		}
		b = append(append(b, flags, byte(len(data))), data...)
	}
	return b
}

// checkFields holds an event to what nfc.Field promises.
func checkFields(t *testing.T, event nfc.Event) {
	t.Helper()
	var data []byte
	var check func(fields []nfc.Field, parent nfc.Field, inList bool)
	check = func(fields []nfc.Field, parent nfc.Field, inList bool) {
		for i, f := range fields {
			if f.Length > 0 && (f.Offset < parent.Offset || f.Offset+f.Length > parent.Offset+parent.Length) {
				t.Fatalf("%+v lies outside %+v", f, parent)
			}
			if !inList && slices.ContainsFunc(fields[:i], func(g nfc.Field) bool { return g.Name == f.Name }) {
				t.Errorf("%s comes twice", f.Name)
			}
			bounds := f
			if f.Length == 0 {
				bounds = parent
			}
			switch v := f.Value.(type) {
			case nfc.Bytes:
				reordered := f.Name == "uid" || f.Name == "atqa"
				if f.Length > 0 && !reordered && !bytes.Equal(v, data[f.Offset:][:f.Length]) {
					t.Errorf("%+v is not what %x has there", f, data)
				}
			case nfc.Text:
				if !utf8.ValidString(string(v)) {
					t.Errorf("%+v is not UTF-8", f)
				}
			case nfc.Group:
				check(v, bounds, false)
			case nfc.List:
				check(v, bounds, true)
			}
		}
	}
	switch e := event.(type) {
	case *nfc.Frame:
		data = e.Data
		check(e.Fields, nfc.Field{Length: len(data)}, false)
	case *nfc.Message:
		data = slices.Concat(e.Data, e.Response)
		check(e.Fields, nfc.Field{Length: len(data)}, false)
	}
}

// checkBounds looks at all that a follower can accumulate.
func checkBounds(t *testing.T, f *Follower) {
	t.Helper()
	within := func(what string, n, limit int) {
		if n > limit {
			t.Fatalf("%d %s are kept, over the limit of %d", n, what, limit)
		}
	}
	connections := func(p peers) {
		size, fragments := 0, 0
		for _, c := range p {
			size, fragments = size+len(c.message.data), fragments+len(c.message.pieces)
		}
		within("connections", len(p), maxConnections)
		within("bytes of SNEP", size, maxSNEP)
		within("fragments", fragments, maxFragments)
	}
	r := &f.redactor
	within("events", len(r.queue), maxHeld)
	within("frames", len(r.frames), len(r.queue))
	within("recent frames", len(r.recent), maxRecent)
	within("sightings", len(r.sightings.all), maxSightings)
	within("sighted bytes", r.sightings.bytes, maxSighted)
	for _, d := range []*dissector{&f.dissector, &r.scout} {
		within("visits", len(d.taps.open), maxCards+len(d.targets)+1)
		within("cards", len(d.cards), maxCards)
		within("bytes of a UID", len(d.selection.uid), 10)
		within("bytes of a tag", len(d.tag.data), maxMemory)
		connections(d.logged)
		for _, l := range slices.Concat(d.links[:], d.targets[:]) {
			if l != nil {
				within("bytes of a chain", len(l.chain.joined.data), maxChain+4096)
				within("blocks", len(l.chain.joined.pieces), maxParts)
				within("bytes of a file", len(l.file.data), maxMemory)
				connections(l.peers)
			}
		}
	}
}

// The fuzzers' inputs are too short to reach the bounds. These go past each.
func TestEndlessInputsStayBounded(t *testing.T) {
	noise := make([]byte, 200)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	number := func(i int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(i)) }
	for name, c := range map[string]struct {
		tech  nfc.Tech
		count int
		frame func(i int) []byte
	}{
		"long chain":  {nfc.A, 1500, func(i int) []byte { return append([]byte{0x12 | byte(i&1)}, noise...) }},
		"empty chain": {nfc.A, 9000, func(i int) []byte { return []byte{0x12 | byte(i&1)} }},
		"cards":       {nfc.B, 200, func(i int) []byte { return slices.Concat([]byte{0x50}, number(i), noise[:7]) }},
		"connections": {nfc.F, 200, func(i int) []byte {
			return []byte{0xd5, 0x07, byte(i & 3), byte(i<<2 | 3), 0x20, 0, 0x10, 0x02, 0, 1, 0, 0}
		}},
		"fragments": {nfc.F, 17000, func(i int) []byte {
			return []byte{0xd5, 0x07, byte(i & 3), 0x13, 0x20, byte(i << 4), 0x10, 0x02, 0, 0x0f, 0, 0}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			var d Follower
			for i := range c.count {
				data := sealed(c.tech, c.frame(i))
				d.Follow(&nfc.Frame{Tech: c.tech, Direction: nfc.Card, Data: data, Bits: 8 * len(data)})
				checkBounds(t, &d)
			}
		})
	}
}
