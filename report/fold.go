package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/nfc"
)

// A fold hides the rounds of a polling loop after the first. A row is folded only
// if the very same one has been printed since its source last did more than poll.
type fold struct {
	seen []string

	count   int
	names   []string
	counts  []int
	opening entry
	last    float64
	// tail is the last folded poll, with what has answered it.
	tail []entry
}

// maxRound bounds the different rows of one round.
const maxRound = 64

// take reports whether it has folded the entry.
func (f *fold) take(e entry) bool {
	if !isPolling(e.event) {
		f.seen = slices.DeleteFunc(f.seen, func(key string) bool { return strings.HasPrefix(key, e.origin.Source+"\n") })
		return false
	}
	r := e.rows[0]
	key := e.origin.Source + "\n" + r.tech + r.from + r.name + string(r.bytes) + r.text
	if !slices.Contains(f.seen, key) {
		f.seen = append(f.seen[max(len(f.seen)+1-maxRound, 0):], key)
		return false
	}
	if frame, isFrame := e.event.(*nfc.Frame); !isFrame || frame.Direction == nfc.Reader || len(f.tail) > 1 {
		f.tail = f.tail[:0]
	}
	if f.count == 0 {
		f.opening = e
	}
	f.last, f.tail = e.event.When().Time, append(f.tail, e)
	f.add(e, 1)
	return true
}

func isPolling(event nfc.Event) bool {
	switch e := event.(type) {
	case *nfc.FieldChange:
		return true
	case *nfc.Frame:
		return e.Errors == 0 && (e.IsPoll() || e.AnswersPoll() || e.Name == "HLTA")
	}
	return false
}

func (f *fold) add(e entry, n int) {
	name := cmp.Or(e.rows[0].name, fmt.Sprintf("%x", e.rows[0].bytes))
	i := slices.Index(f.names, name)
	if i < 0 {
		i, f.names, f.counts = len(f.names), append(f.names, name), append(f.counts, 0)
	}
	f.count, f.counts[i] = f.count+n, f.counts[i]+n
}

// unfold takes back the poll that the next event follows from.
func (f *fold) unfold(next entry) (entries []entry) {
	frame, isFrame := next.event.(*nfc.Frame)
	if !isFrame || len(f.tail) == 0 || f.tail[0].origin.Source != next.origin.Source {
		return nil
	}
	last, lastIsFrame := f.tail[len(f.tail)-1].event.(*nfc.Frame)
	if !lastIsFrame || last.Direction == frame.Direction || frame.IsPoll() {
		return nil
	}
	for _, e := range f.tail {
		f.add(e, -1)
	}
	return slices.Clone(f.tail)
}

// clear begins a new count. What has been seen stays.
func (f *fold) clear() { f.count, f.names, f.counts, f.tail = 0, f.names[:0], f.counts[:0], f.tail[:0] }

func (f *fold) String() string {
	var parts []string
	for i, name := range f.names {
		if f.counts[i] > 0 {
			parts = append(parts, fmt.Sprint(f.counts[i], " × ", name))
		}
	}
	return fmt.Sprintf("%d more in %.3f s: %s", f.count, max(f.last-f.opening.event.When().Time, 0), strings.Join(parts, ", "))
}
