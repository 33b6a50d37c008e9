package reader

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
	"github.com/nfctap/nfctap/nfc/internal/nfcip"
)

// ErrNoTarget says that [Reader.FindTarget] found none.
var ErrNoTarget = errors.New("no such NFCIP-1 target is in the field")

// HasActiveMode reports whether the transceiver can send an active [Command]. It says so
// with a method of this name.
func (r *Reader) HasActiveMode() bool {
	t, ok := r.Transceiver.(interface{ HasActiveMode() bool })
	return ok && t.HasActiveMode()
}

// activeTargets activates one target after another, so that each keeps silent for the next,
// until none answers or the last is wanted.
func (r *Reader) activeTargets(rate iso14443.Rate, isWanted func(*Target) bool) (all []*Target, err error) {
	if r.fieldOn {
		if err := r.Close(); err != nil {
			return nil, err
		}
	}
	done := errors.New("no more are needed")
	err = rounds(quietRounds-1, func() error {
		t := &Target{reader: r, initial: iso14443.RatePair{Reader: rate, Card: rate}}
		if t.did = r.freeDID(); t.did > nfcip.MaxDID {
			return done
		}
		t.formats = framing.NFCIP(t.initial, true)
		t.proposed = t.formats
		if err := t.attributes(); errors.Is(err, ErrDamaged) { // two have answered, and share the DID
			return cmp.Or(t.abandon(nfcip.RLSReq), err)
		} else if err != nil {
			return err
		}
		if r.dids, all = r.dids|1<<t.did, append(all, t); !isWanted(t) {
			return nil
		}
		if err := t.selectParameters(); err != nil { // which must be the next command
			all = all[:len(all)-1]
			return cmp.Or(t.abandon(nfcip.RLSReq), err)
		}
		return done
	})
	if errors.Is(err, done) {
		err = nil
	}
	return all, err
}

func release(targets []*Target) (err error) {
	for _, t := range targets {
		err = cmp.Or(err, unlessFault(t.Release()))
	}
	return err
}

// PollActive finds the NFCIP-1 targets that answer in active mode (11.3), where the transceiver
// has that mode. It asks at 106 kbit/s, or at 212 if the technologies have F and not A. A
// card's UID is its NFCID3. The field is off afterwards.
func (r *Reader) PollActive(techs ...nfc.Tech) (cards []*Card, err error) {
	tech, rate := nfc.A, iso14443.Rate(0)
	if len(techs) > 0 && !slices.Contains(techs, nfc.A) {
		tech, rate = nfc.F, 1
	}
	if !r.HasActiveMode() || len(techs) > 0 && !slices.Contains(techs, tech) {
		return nil, nil
	}
	targets, err := r.activeTargets(rate, func(*Target) bool { return false })
	for _, t := range targets {
		cards = append(cards, &Card{Tech: tech, UID: t.NFCID3, Product: "NFCIP-1 target, active", Active: true})
	}
	return cards, cmp.Or(err, release(targets))
}

// FindTarget activates the NFCIP-1 target with a UID or NFCID3, or the first if that is
// empty. It looks for passive ones unless told not to, and then for active ones.
func (r *Reader) FindTarget(uid []byte, onlyActive bool) (*Target, error) {
	isNamed := func(id []byte) bool { return len(uid) == 0 || bytes.Equal(id, uid) }
	if onlyActive && !r.HasActiveMode() {
		return nil, ErrNoActiveMode
	}
	for _, tech := range []nfc.Tech{nfc.A, nfc.F} {
		if onlyActive {
			break
		}
		cards, err := r.Poll(tech)
		if err != nil {
			return nil, err
		}
		if k := slices.IndexFunc(cards, func(c *Card) bool { return c.NFCDEP && isNamed(c.UID) }); k >= 0 {
			return r.Initiate(cards[k])
		}
	}
	if !r.HasActiveMode() {
		return nil, ErrNoTarget
	}
	targets, err := r.activeTargets(0, func(t *Target) bool { return isNamed(t.NFCID3) })
	if last := len(targets) - 1; err == nil && last >= 0 && isNamed(targets[last].NFCID3) {
		return targets[last], release(targets[:last])
	}
	return nil, cmp.Or(err, release(targets), ErrNoTarget)
}
