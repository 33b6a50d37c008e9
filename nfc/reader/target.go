package reader

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
	"github.com/nfctap/nfctap/nfc/internal/nfcip"
)

// atrTime bounds the wait for ATR_RES. Before that, RWT is not known.
const atrTime = 100 * millisecond

// A Target is a session of NFCIP-1's transport protocol. Each has its own DID,
// so a reader can hold 14 at once.
type Target struct {
	NFCID3 []byte

	reader   *Reader
	card     *Card             // nil in active mode
	initial  iso14443.RatePair // those of activation
	formats  framing.Pair
	proposed framing.Pair // those that the target may have changed to
	did      byte
	lr, pni  byte
	rwt      float64
}

// Initiate activates a card whose NFCDEP is set, in passive mode (NFCIP-1, 12.2).
func (r *Reader) Initiate(card *Card) (*Target, error) {
	if !card.NFCDEP {
		return nil, fmt.Errorf("the card %x is no NFCIP-1 target", card.UID)
	}
	t := &Target{reader: r, card: card}
	if card.Tech == nfc.F {
		t.initial = iso14443.RatePair{Reader: 1, Card: 1}
	}
	return t.begin()
}

// InitiateActive activates whichever target answers in active mode, at 106, 212
// or 424 kbit/s (12.3). The field is then on only while the reader sends.
func (r *Reader) InitiateActive(bitrate int) (*Target, error) {
	if r.fieldOn {
		if err := r.Close(); err != nil {
			return nil, err
		}
	}
	rate := min(iso14443.UpTo(bitrate).Fastest(), nfcip.MaxRate)
	t := &Target{reader: r, initial: iso14443.RatePair{Reader: rate, Card: rate}}
	return t.begin()
}

func (t *Target) begin() (*Target, error) {
	if err := t.start(t.attributes); err != nil {
		return nil, err
	}
	return t, nil
}

// WakeUp activates a target again, after [Target.Deselect].
func (t *Target) WakeUp() error {
	if t.card != nil {
		return t.start(t.attributes)
	}
	return t.start(func() error {
		return retry(2, func() error {
			_, err := t.ask(nfcip.Command{Code: nfcip.WUPReq, Data: append(t.NFCID3[:nfcip.IDSize:nfcip.IDSize], t.did)}, t.rwt)
			return err
		})
	})
}

func (r *Reader) freeDID() byte { return byte(bits.TrailingZeros16(^(r.dids | 1))) }

// start takes a free DID, and tries to open the protocol and then to speed it up.
func (t *Target) start(open func() error) error {
	r := t.reader
	if t.did = r.freeDID(); t.did > nfcip.MaxDID {
		return errors.New("14 targets are active: release one first")
	}
	// A new target goes back to SENSE if this fails, and a known one to SLEEP.
	undo := nfcip.RLSReq
	if t.NFCID3 != nil {
		undo = nfcip.DSLReq
	}
	err := r.activate(func() error {
		t.formats, t.pni = framing.NFCIP(t.initial, t.card == nil), 0
		t.proposed = t.formats
		err := open()
		if err == nil {
			err = t.selectParameters()
		}
		if isFault(err) {
			return cmp.Or(t.abandon(undo), err)
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("activating an NFCIP-1 target: %w", err)
	}
	r.dids |= 1 << t.did
	return nil
}

func (t *Target) attributes() error {
	own := nfcip.Attributes{NFCID3: make([]byte, nfcip.IDSize), DID: t.did, LR: nfcip.MaxLR}
	for k := range own.NFCID3 {
		own.NFCID3[k] = t.reader.random()
	}
	tries := 2
	switch t.rwt = iso14443.ActivationTime; {
	case t.card == nil:
		// A second target could answer a repeat, and then share the first one's DID.
		tries = 1
		if err := t.reader.switchOn(); err != nil {
			return err
		}
	case t.card.Tech == nfc.F:
		copy(own.NFCID3, t.card.UID) // which names the target
	default:
		if err := t.reader.selectA(t.card); err != nil {
			return err
		}
	}
	return retry(tries, func() error {
		answer, err := t.ask(own.Command(nfcip.ATRReq), atrTime)
		if err == nil {
			a := nfcip.ParseAttributes(answer)
			t.NFCID3, t.lr, t.rwt = a.NFCID3, a.LR, nfcip.WaitingTime(a.WT)
		}
		return err
	})
}

// selectParameters sends PSL_REQ if the reader allows a faster rate. Every
// target has those up to 424 kbit/s.
func (t *Target) selectParameters() error {
	rate := min(iso14443.UpTo(t.reader.MaxBitrate).Fastest(), nfcip.MaxRate)
	if rate <= t.initial.Reader {
		return nil
	}
	s := nfcip.Selection{DID: t.did, Rates: iso14443.RatePair{Reader: rate, Card: rate}, LR: t.lr}
	t.proposed = framing.NFCIP(s.Rates, t.card == nil)
	_, err := t.ask(s.Command(), t.rwt)
	if err == nil {
		t.formats = t.proposed
	}
	return err
}

// Tech is A at 106 kbit/s, and else F.
func (t *Target) Tech() nfc.Tech { return t.formats.Reader.Tech }

// Bitrates are the bit/s of the initiator and of the target.
func (t *Target) Bitrates() (initiator, target int) {
	return t.formats.Reader.Bitrate(), t.formats.Card.Bitrate()
}

// Deselect puts the target to sleep, and frees its DID (12.7.1).
func (t *Target) Deselect() error { return t.deactivate(nfcip.DSLReq) }

// Release returns the target to its first state, and frees its DID (12.7.2).
func (t *Target) Release() error { return t.deactivate(nfcip.RLSReq) }

func (t *Target) deactivate(code nfcip.Code) error {
	t.reader.dids &^= 1 << t.did
	return retry(quietRounds, func() error {
		_, err := t.ask(nfcip.Command{Code: code, Data: []byte{t.did}}, t.rwt)
		return err
	})
}

// abandon deactivates a target that may or may not have taken the last proposal.
func (t *Target) abandon(code nfcip.Code) error {
	err := t.deactivate(code)
	if isFault(err) && t.formats != t.proposed {
		t.formats = t.proposed
		err = t.deactivate(code)
	}
	return unlessFault(err)
}

// ask returns the response to a request.
func (t *Target) ask(request nfcip.Command, wait float64) (nfcip.Command, error) {
	const activeDelay = 1024 // TADT
	c := Command{Transmission: t.formats.Reader.Seal(request.Bytes(t.formats.Reader.Tech)), Timeout: wait + iso14443.Tolerance}
	if t.card == nil {
		c.Active, c.Guard, t.reader.fieldOn = true, activeDelay, false
	}
	b, err := t.reader.open(t.formats.Card, c)
	response, ok := nfcip.Parse(t.formats.Card.Tech, b)
	if err == nil && (!ok || response.Code != request.Code+1 || !response.Whole() || response.Address() != t.did) {
		err = ErrDamaged
	}
	return response, err
}
