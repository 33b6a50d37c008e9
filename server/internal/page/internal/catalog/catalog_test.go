package catalog

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/proto/wire"
)

// add gives an event the next seq, and the clock's reading of so many seconds.
func add(c *Catalog, source string, clock float64, event nfc.Event) {
	m := wire.Encode(event)
	m.Seq, m.Source, m.Timestamp = c.Last()+1, source, timestamppb.New(time.Unix(1e9, int64(clock*1e9)))
	c.Add(m)
}

func frame(at float64, name string, data ...byte) *nfc.Frame {
	f := &nfc.Frame{Span: nfc.Span{Time: at, Duration: 1e-4}, Tech: nfc.A, Direction: nfc.Reader, Name: name, Data: data}
	if name == "ATQA" {
		f.Direction = nfc.Card
	}
	return f
}

func names(c *Catalog, f Filter) string {
	var all []string
	for _, r := range c.Rows(f, 0, 100) {
		if r.Fold != nil {
			r.Name += fmt.Sprint("×", r.Fold.Polls)
		}
		all = append(all, r.Source+":"+r.Name)
	}
	return strings.Join(all, " ")
}

func TestAStepOfTheGainIsListed(t *testing.T) {
	c := &Catalog{Bytes: 1 << 20}
	add(c, "a", 0, frame(0, "RATS"))
	add(c, "a", 1, &nfc.GainStep{Span: nfc.Span{Time: 1}, FromDB: 20, ToDB: 17, Reason: "the samples clip"})
	if all, found := names(c, Filter{}), names(c, Filter{Search: "clip"}); all != "a:RATS a:Gain" || found != "a:Gain" {
		t.Errorf("%q, and by its reason %q", all, found)
	}
}

func TestSearchFindsWhatAPlainOneDoesAsEventsComeAndGo(t *testing.T) {
	random, c := rand.New(rand.NewPCG(1, 2)), &Catalog{Bytes: 5 * blockEntries * entryBytes / 2}
	var frames []*nfc.Frame
	searches := []string{"", "ead", "Write", "01", "0x0102", "01:02 1", "10 1", "zz", "0", "d\nw"}
	for round := range 6 {
		for range 3000 {
			data := make([]byte, random.IntN(5))
			for k := range data {
				data[k] = []byte{0x01, 0x02, 0x10, 0x11}[random.IntN(4)]
			}
			frames = append(frames, frame(float64(len(frames)), []string{"READ", "WRITE"}[random.IntN(2)], data...))
			add(c, "a", 0, frames[len(frames)-1])
		}
		if round == 1 {
			c.Trim(77)
		}
		for _, text := range searches[round%2*4:][:mostListings] {
			digits := strings.NewReplacer("0x", "", ":", "", " ", "").Replace(text)
			var want []uint64
			for k := int(c.First()) - 1; k < len(frames); k++ {
				found := strings.Contains(frames[k].Name, strings.ToUpper(text))
				for at := range frames[k].Data {
					found = found || len(digits) > 1 && strings.HasPrefix(hex.EncodeToString(frames[k].Data[at:]), digits)
				}
				if found {
					want = append(want, uint64(k+1))
				}
			}
			var got []uint64
			for _, r := range c.Rows(Filter{Search: text}, 0, len(frames)) {
				got = append(got, r.Seq)
			}
			if _, picked := c.Pick(Filter{Search: text}); !slices.Equal(got, want) || picked != len(want) {
				t.Fatalf("round %d, %q: %d rows and %d picked, want %d", round, text, len(got), picked, len(want))
			}
		}
	}
	if !c.IsFull() || c.size > c.Bytes || c.Dropped()+c.count != len(frames) || c.Tracks()[0].From != float64(c.Dropped()) {
		t.Errorf("it has %d entries in %d bytes, from %g s", c.count, c.size, c.Tracks()[0].From)
	}
}

func TestEachSourceFoldsItsOwnPolling(t *testing.T) {
	c, f := &Catalog{Bytes: 1 << 30}, Filter{Fold: true}
	for k, step := range strings.Fields("a:REQA b:WUPA a:REQA b:WUPA a:REQA b:ATQA a:REQA a:ATQA a:REQA a:REQA") {
		source, name, _ := strings.Cut(step, ":")
		add(c, source, 0, frame(float64(k), name))
		c.Totals(f) // as a page that follows would
	}
	if got, want := names(c, f), "a:REQA×3 b:WUPA b:WUPA b:ATQA a:REQA a:ATQA a:REQA a:REQA"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	for seq, want := range map[uint64]int{1: 0, 2: 1, 5: 0, 7: 4, 99: 7} {
		if got := c.Locate(f, seq); got != want {
			t.Errorf("event %d is in row %d, want %d", seq, got, want)
		}
	}
	if got := c.Totals(Filter{Source: "b", Until: 5}); got != (Totals{Rows: 2, Matched: 2, Events: 5}) {
		t.Error(got)
	}
}

func TestOrdersByCardAndByFailure(t *testing.T) {
	c := &Catalog{Bytes: 1 << 30}
	for k, outcome := range []nfc.Outcome{nfc.OutcomeOK, nfc.OutcomeUnknown, nfc.OutcomeRefused} {
		uid, f := []byte{byte(k % 2)}, frame(float64(k), "READ")
		f.Index = uint64(k)
		add(c, "", 0, &nfc.CardChange{Tech: nfc.A, UID: uid, State: nfc.Identified})
		add(c, "", 0, f)
		add(c, "", 0, &nfc.Tap{Tech: nfc.A, UID: uid, Outcome: outcome, Application: string(outcome)})
	}
	if got := names(c, Filter{Kind: "taps", Order: "failures"}); got != ":refused :ok :unknown" {
		t.Error(got)
	}
	byCard := Filter{Kind: "reader", Order: "card"}
	if got := names(c, byCard); got != ":00 :READ :READ :01 :READ" || c.Locate(byCard, 5) != 4 || c.Rows(byCard, 3, 1)[0].Name != "01" {
		t.Error(got)
	}
	if c.FrameSeq(9, 1) != 5 || c.FrameSeq(3, 1) != 0 {
		t.Error("frame 1 is event", c.FrameSeq(9, 1))
	}
}

func TestARunThatStartsAgainLiesAfterTheOneBefore(t *testing.T) {
	c := &Catalog{Bytes: 1 << 30}
	add(c, "", 5, frame(5, "REQA"))
	add(c, "", 8, &nfc.Gap{Span: nfc.Span{Duration: 2}})
	add(c, "", 9, frame(1, "WUPA"))
	var got []string
	for _, r := range c.Rows(Filter{}, 0, 3) {
		got = append(got, fmt.Sprintf("%.1f-%.1f %v", r.At, r.End, r.Pause))
	}
	if want := []string{"5.0-5.0 <nil>", "6.0-8.0 <nil>", "9.0-9.0 <nil>"}; !slices.Equal(got, want) || c.Offset("") != 8 {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLanesCountEveryFrameAndHideNoFault(t *testing.T) {
	const count, damaged = 20_000, 12_345
	random, c := rand.New(rand.NewPCG(3, 4)), &Catalog{Bytes: 1 << 30}
	var starts []float64
	for k, at := 0, 0.0; k < count; k, at = k+1, at+2e-4+random.ExpFloat64()*random.ExpFloat64()*1e-3 {
		f := frame(at, "READ")
		if starts = append(starts, at); k == damaged {
			f.Errors = nfc.BadCRC
		}
		add(c, "", 0, f)
	}
	for span := 100.0; span > 1e-6; span /= 3 {
		from, to := starts[damaged]+5e-5-span/2, starts[damaged]+5e-5+span/2
		first, _ := slices.BinarySearch(starts, from-1e-4)
		end, _ := slices.BinarySearch(starts, to)
		lanes, sum := c.Lanes("", from, to, 500), 0
		for _, m := range lanes["reader"] {
			sum += m.Count
		}
		if faults := lanes["faults"]; sum != end-first || len(lanes["reader"]) > 500 || len(faults) != 1 || faults[0].Seq != damaged+1 {
			t.Errorf("in %g s: %d marks of %d frames, want %d; faults %v", span, len(lanes["reader"]), sum, end-first, faults)
		}
	}
}
