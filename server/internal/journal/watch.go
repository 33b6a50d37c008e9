package journal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"regexp"
	"strconv"
)

// Damage can also come while the journal is open. JetStream meets it when it next loads
// the block, cuts that off at the fault, and goes on with the numbers from there. So the
// first sign of it ends the journal, and the next start mends it.

// ErrDamaged ends a journal whose files are found damaged while it is open.
var ErrDamaged = errors.New("the journal was damaged while the daemon ran: start the daemon again, which keeps all that can be read")

// aboutToCut is what JetStream logs, in the same call, before it cuts a block off.
var aboutToCut = regexp.MustCompile(`corrupt record state in .*[/\\](\d+)\.blk`)

func rescueFile(number int) string { return fmt.Sprintf("rescued-%d.blk", number) }

// Damaged returns [ErrDamaged] once damage has been seen, and else nil.
func (j *Journal) Damaged() error {
	if j.isDamaged.Load() {
		return ErrDamaged
	}
	return nil
}

// heed copies a block that JetStream is about to cut.
func (l *Local) heed(warning string) {
	m := aboutToCut.FindStringSubmatch(warning)
	if m == nil {
		return
	}
	l.isDamaged.Store(true)
	number, _ := strconv.Atoi(m[1])
	if _, err := os.Stat(l.folder.join(rescueFile(number))); err == nil {
		return
	}
	block, err := l.folder.read(blockFile(number))
	if err = cmp.Or(err, l.folder.write(rescueFile(number), block)); err != nil {
		slog.Error("cannot rescue a damaged file of the journal", "file", l.folder.join(blockFile(number)), "cause", err)
	}
}

// restoreRescued puts such copies back, with the events that their blocks have gained since.
func (m *mender) restoreRescued() error {
	files, err := os.ReadDir(m.path)
	if err != nil {
		return err
	}
	for _, file := range files {
		var number int
		if _, err := fmt.Sscanf(file.Name(), "rescued-%d.blk", &number); err != nil || file.Name() != rescueFile(number) {
			continue
		}
		block, err := m.read(file.Name())
		cut, cutErr := m.read(blockFile(number))
		if err := errors.Join(err, cutErr, os.RemoveAll(m.join(indexFile))); err != nil {
			return err
		}
		_, last, _ := m.eventsOf(salvageBlock(number, block).entries)
		summer := blockSummer(number)
		for _, e := range salvageBlock(number, cut).entries {
			if e.isEvent() && e.seq > last {
				block = summer.append(block, e)
			}
		}
		if err := m.write(blockFile(number), block); err != nil {
			return err
		}
		if err := os.Remove(m.join(file.Name())); err != nil {
			return err
		}
	}
	return nil
}

// fetchChecked is fetch for a journal on the daemon's own disk, where only the oldest events
// may be missing. JetStream passes over one whose sum is wrong, or answers that there is none.
func (j *Journal) fetchChecked(ctx context.Context, f fetch) (records []*Record, err error) {
	last, _ := j.Last()
	for range 2 { // once may be a cache that was just dropped
		if records, err = j.fetchStored(ctx, f); err != nil || j.Damaged() != nil {
			return nil, cmp.Or(j.Damaged(), err)
		}
		missing := lastMissing(f.Seq, last.Seq, records)
		if missing == 0 {
			return records, nil
		}
		if state, err := j.state(ctx); err != nil || missing < state.FirstSeq {
			return records, err
		}
	}
	j.isDamaged.Store(true)
	return nil, ErrDamaged
}

// lastMissing returns the highest number that a batch from a seq passes over, or 0. A seq of 0 is not known.
func lastMissing(from, last uint64, records []*Record) (missing uint64) {
	if len(records) == 0 && from > 0 && from <= last {
		return last
	}
	for _, r := range records {
		if first := cmp.Or(r.firstLost, r.Event.GetSeq()); from > 0 && first > from {
			missing = first - 1
		}
		from = r.Event.GetSeq() + 1
	}
	return missing
}
