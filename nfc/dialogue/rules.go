package dialogue

import (
	"fmt"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
)

// A rule is a requirement that a listener can judge. Broken says how a frame
// breaks it, or returns "".
//
// A sniffer can miss a frame that both sides heard. So a rule judges a frame by
// itself, by what was agreed, or by the frame right before it, and one lost
// frame raises no warning.
type rule[C any] struct {
	clause string
	broken func(C) string
}

// cases holds what each table of rules is shown, so that no frame allocates it.
type cases struct {
	selection  selectionCase
	transport  transportCase
	pdu        pduCase
	block      blockCase
	parameters parametersCase
}

func check[C any](f frame, standard string, rules []rule[C], c C) {
	if f.Discards() {
		return
	}
	for _, r := range rules {
		if how := r.broken(c); how != "" {
			f.Warn(standard+", "+r.clause, "%s", how)
		}
	}
}

// when returns the words if the rule is broken.
func when(broken bool, words string) string {
	if !broken {
		return ""
	}
	return words
}

// whenf is when for words with numbers in them.
func whenf[N byte | int](broken bool, format string, numbers ...N) string {
	if !broken {
		return ""
	}
	args := make([]any, len(numbers))
	for i, n := range numbers {
		args[i] = n
	}
	return fmt.Sprintf(format, args...)
}

// oversize judges a frame by the size that was agreed.
func (l *link) oversize(f frame, size int) string {
	limit := l.limit[side(f.Direction)]
	return whenf(limit > 0 && size > limit, "%d bytes are more than the agreed %d", size, limit)
}

// offRate judges a frame by the bit rate that was agreed. It says so once.
func (l *link) offRate(f frame) string {
	want := l.bitrate[side(f.Direction)]
	if want == 0 || f.Bitrate == 0 || sameRate(f.Bitrate, want) {
		return ""
	}
	l.bitrate = [2]int{}
	return fmt.Sprintf("it is sent at %.0f kbit/s, and %.0f was agreed", float64(f.Bitrate)/1e3, float64(want)/1e3)
}

// sameRate allows for logs that round, as to 106000. The closest rates differ by a third.
func sameRate(a, b int) bool { return 10*max(a, b) < 11*min(a, b) }

// lateness judges a reply that had wait cycles, if that is known.
func (d *dissector) lateness(f frame, wait float64) string {
	const millisecond = nfc.Fc / 1e3
	if f.Direction != nfc.Card || d.command() == "" || wait == 0 || d.delay(f) <= wait+iso14443.Tolerance {
		return ""
	}
	return fmt.Sprintf("the reply came after %.1f ms, and was due in %.1f ms", d.delay(f)/millisecond, wait/millisecond)
}
