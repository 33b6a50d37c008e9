package dialogue

import (
	"bytes"
	"flag"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/framing"
)

var mutations = flag.Int("mutations", 2000, "how many spoilt dialogues to follow")

// spoil changes one frame, and gives it a right CRC again unless it is to be damaged.
func spoil(r *rand.Rand, f *nfc.Frame) {
	kind, body := framing.CRC(f), bytes.Clone(framing.Body(f))
	switch choice := r.IntN(7); {
	case choice == 0:
		f.Direction = other(f.Direction)
	case choice == 1:
		f.Errors = 1 << r.IntN(5)
	case choice == 2:
		f.Data = f.Data[:r.IntN(len(f.Data)+1)]
		f.Bits = 8 * len(f.Data)
	case len(body) == 0 || f.Enhanced:
	default:
		if at := r.IntN(len(body)); choice == 3 {
			body = body[:at+1]
		} else {
			body[at] = []byte{body[at] ^ 1<<r.IntN(8), byte(r.Uint32()), 0}[choice-4]
		}
		f.Data = kind.Append(body)
		f.Bits = 8 * len(f.Data)
	}
}

// The fuzzers seldom get past an activation. These dialogues start from those of the other tests.
func TestSpoiltDialoguesKeepThePromises(t *testing.T) {
	var scripts []string
	for _, table := range []map[string]string{outcomes, breaches, familyNames} {
		scripts = append(scripts, slices.Sorted(maps.Keys(table))...)
	}
	for _, c := range exchanges {
		scripts = append(scripts, c.script)
	}
	r := rand.New(rand.NewPCG(1, 2))
	for i := range *mutations {
		text := scripts[r.IntN(len(scripts))] + " A " + scripts[r.IntN(len(scripts))]
		in := slices.DeleteFunc(script(t, text), func(nfc.Event) bool { return r.IntN(12) == 0 })
		for _, f := range only[*nfc.Frame](in) {
			if r.IntN(8) == 0 {
				spoil(r, f)
			}
		}
		var d Follower
		out := d.followAll(in)
		for _, event := range out {
			checkFields(t, event)
		}
		if checkTaps(t, out); len(d.dissector.taps.open) > 0 || t.Failed() {
			t.Fatalf("mutation %d of %s", i, text)
		}
	}
}

func TestRandomPayloadsAreNotMasked(t *testing.T) {
	var d Follower
	noise := rand.NewChaCha8([32]byte{})
	for i := range 2000 {
		body := make([]byte, 1+i%60)
		_, _ = noise.Read(body)
		data := sealed(nfc.A, append([]byte{2 | byte(i>>1&1)}, body...))
		from := []nfc.Direction{nfc.Reader, nfc.Card}[i&1]
		for _, f := range only[*nfc.Frame](d.Follow(&nfc.Frame{Tech: nfc.A, Direction: from, Data: data, Bits: 8 * len(data)})) {
			if f.Redacted {
				t.Errorf("frame %d is masked: %x", f.Index, f.Data)
			}
		}
	}
}
