package dialogue

import (
	"bytes"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/apdu"
	"github.com/nfctap/nfctap/nfc/crc"
	"github.com/nfctap/nfctap/nfc/internal/emv"
	"github.com/nfctap/nfctap/nfc/internal/framing"
)

// filler replaces each masked byte.
const filler = 0xff

// The bounds on what waits.
const (
	maxHoldSeconds = 1.0
	maxHeld        = 1024
)

// maxRecent is how many frames with a payload back a retransmission is looked for.
const maxRecent = 8

// A redactor masks card numbers, what reveals them, and PINs in frames. It holds a frame back
// while those to come may yet show that it has a part of one.
type redactor struct {
	// scout reads a copy of each frame, only to say where the payloads lie.
	scout     dissector
	scouted   nfc.Frame
	known     emv.Known
	sightings sightings
	queue     []*held
	frames    map[uint64]*held // those in the queue, by index
	recent    []*held          // the last with a payload
	ready     []nfc.Event
	// alertUntil is the time up to which a damaged frame may be a copy of a masked one.
	alertUntil float64
	alertTech  nfc.Tech
}

// held is an event in the queue.
type held struct {
	event    nfc.Event
	frame    *nfc.Frame // the event, while it is a frame that may still be masked
	heard    []byte     // its Data, unmasked
	shown    []byte     // its Data
	body     []byte     // heard, without a good CRC
	damaged  bool
	wary     bool  // it waits the full time
	original *held // the frame that it is a retransmission of
	parts    []*sighting
}

// take queues an event, and returns those that need wait no longer.
func (r *redactor) take(event nfc.Event) []nfc.Event {
	h := &held{event: event}
	r.queue = append(r.queue, h)
	if f, ok := event.(*nfc.Frame); ok {
		h.frame, h.heard, h.shown = f, bytes.Clone(f.Data), f.Data
		r.inspect(h)
	} else {
		r.scout.read(event)
	}
	return r.release(false)
}

func (r *redactor) inspect(h *held) {
	if r.frames == nil {
		r.frames, r.scout.watch = map[uint64]*held{}, r.watch
	}
	r.frames[h.frame.Index] = h
	scouted := &r.scouted
	*scouted = *h.frame
	scouted.Data, scouted.Meaning = h.heard, nfc.Meaning{}
	r.scout.read(scouted)

	// A shorter frame has no room for more digits than may be shown.
	const leastDamaged = 7
	h.damaged, h.body = scouted.Errors != 0 && len(h.heard) >= leastDamaged, h.heard
	if scouted.Errors == 0 && !scouted.Encrypted {
		h.body = h.body[:len(h.body)-min(len(h.body), checkSize(scouted))]
	}
	r.scan(h.body, 0, func(find emv.Find) {
		if find.Verdict == emv.Secret {
			r.mask(h, find.Start, find.End)
		}
	})
	if h.damaged {
		r.inspectDamaged(h)
	}
	if len(h.parts) > 0 {
		r.recent = append(slices.Delete(r.recent, 0, max(len(r.recent)+1-maxRecent, 0)), h)
		return
	}
	for _, earlier := range r.recent {
		if bytes.Equal(earlier.heard, h.heard) {
			h.original = earlier
		}
	}
}

// guesses reports whether looks alone may decide, in the frame that the scout is reading.
func (r *redactor) guesses() bool { return r.scout.mayPay(&r.scouted) }

// scan finds objects and known numbers, and learns the numbers that it sees.
// The bytes before fresh have been scanned already.
func (r *redactor) scan(data []byte, fresh int, found func(emv.Find)) {
	for find := range emv.Scan(data) {
		if r.known.Add(find.Number) {
			r.maskKnown()
		}
		if find.Verdict != emv.Secret || find.Number != "" || r.guesses() {
			found(find)
		}
	}
	for find := range r.known.Scan(data, fresh) {
		if find.End-find.Start >= leastDoubt {
			found(find)
		}
	}
}

// maskKnown looks again at the frames that still wait.
func (r *redactor) maskKnown() {
	for _, h := range r.queue {
		for find := range r.known.Scan(h.body, 0) {
			if find.Verdict == emv.Secret {
				r.mask(h, find.Start, find.End)
			}
		}
	}
}

// inspectDamaged goes by looks, and waits for the retransmission to tell more.
func (r *redactor) inspectDamaged(h *held) {
	h.wary = h.frame.Direction == nfc.Card || len(r.recent) > 0
	if h.frame.Direction == nfc.Reader && (h.frame.Tech == nfc.A || h.frame.Tech == nfc.B) && r.scout.blockless != h.frame.Tech {
		session := apdu.Session{Catalog: r.scout.catalog}
		for header := 1; header <= 3; header++ { // PCB, CID and NAD
			if session.PIN(h.heard[header:]) != nil {
				r.mask(h, header+5, len(h.heard))
			}
		}
	}
	if !r.guesses() {
		return
	}
	for find := range emv.Damaged(h.heard) {
		r.mask(h, find.Start, find.End)
	}
	if r.sightings.endInDoubt() || r.scout.missesBytes() && opensWithDigits(h.heard) {
		r.mask(h, 1, len(h.heard))
	}
}

// opensWithDigits looks for the end of a number after a header of any length.
func opensWithDigits(data []byte) bool {
	const maxHeader = 5 // LEN, PCB, CID and NAD
	for at := 1; at <= min(maxHeader, len(data)); at++ {
		if _, digits := emv.Tail(data[at:]); digits >= leastTail {
			return true
		}
	}
	return false
}

// mask overwrites bytes of a frame, unless it has left already.
func (r *redactor) mask(h *held, start, end int) {
	if h.frame == nil || start >= end {
		return
	}
	h.fill(start, end)
	r.alertUntil, r.alertTech = max(r.alertUntil, h.frame.Time+maxHoldSeconds), h.frame.Tech
}

func (h *held) fill(start, end int) {
	for i := start; i < end; i++ {
		h.shown[i] = filler
	}
	h.frame.Redacted = true
}

// release returns the events at the front of the queue that are settled or overdue.
func (r *redactor) release(all bool) []nfc.Event {
	clear(r.ready)
	r.ready = r.ready[:0]
	done := 0
	for ; done < len(r.queue); done++ {
		h := r.queue[done]
		age := r.queue[len(r.queue)-1].event.When().Time - h.event.When().Time
		if !all && age < maxHoldSeconds && len(r.queue)-done <= maxHeld && h.waits() {
			break
		}
		if h.frame != nil {
			r.settle(h)
		}
		r.ready = append(r.ready, h.event)
		h.event = nil
	}
	r.queue = slices.Delete(r.queue, 0, done)
	return r.ready
}

func (h *held) waits() bool { return h.wary || slices.ContainsFunc(h.parts, (*sighting).waits) }

// settle masks a frame for the last time.
func (r *redactor) settle(h *held) {
	for _, s := range h.parts {
		if s.doubt.size() >= leastDoubt && s.suspect {
			r.maskPart(s, s.doubt)
		}
	}
	if o := h.original; o != nil {
		for i := range len(o.shown) - min(len(o.shown), checkSize(h.frame)) {
			if o.shown[i] != o.heard[i] {
				r.mask(h, i, i+1)
			}
		}
	}
	if h.damaged && h.frame.Time < r.alertUntil && h.frame.Tech == r.alertTech {
		h.fill(1, len(h.shown))
	}
	if h.frame.Redacted {
		seal(h.frame, h.heard)
	}
	delete(r.frames, h.frame.Index)
	h.frame, h.original, h.parts = nil, nil, nil
}

// checkSize is that of a frame's CRC.
func checkSize(f *nfc.Frame) int {
	if f.LLCP {
		return 0
	}
	return framing.CRC(f).Size()
}

// seal removes what would betray masked bytes: the CRC and the bits as heard.
func seal(f *nfc.Frame, heard []byte) {
	f.Unmended = nil
	switch n := len(f.Data) - checkSize(f); {
	case f.LLCP || n < 1:
	case f.Errors == 0 && !f.Encrypted:
		kind := framing.CRC(f)
		for _, other := range []crc.Kind{crc.B, crc.PicoPass} { // of Type 1 tags and iCLASS
			if !kind.Valid(heard) && other.Valid(heard) {
				kind = other
			}
		}
		copy(f.Data, kind.Append(f.Data[:n]))
	default:
		clear(f.Data[n:])
	}
}
