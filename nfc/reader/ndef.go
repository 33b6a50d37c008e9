package reader

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/felica"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/iso15693"
	"github.com/nfctap/nfctap/nfc/internal/tags"
	"github.com/nfctap/nfctap/nfc/ndef"
)

// maxTag bounds the memory that is read of a tag.
const maxTag = 1 << 17

// errNoTag says that a card refuses to be read as a tag.
var errNoTag = errors.New("the card is no NDEF tag")

// ReadNDEF returns the message of a tag of Type 2, 3, 4 or 5, or nil if the card
// has none.
func (r *Reader) ReadNDEF(card *Card) (message []byte, err error) {
	switch {
	case card.ISODEP:
		message, err = r.readType4(card)
	case card.NFCDEP:
	case card.Tech == nfc.A && card.sak == 0:
		message, err = r.readType2(card)
	case card.Tech == nfc.F:
		message, err = r.readType3(card)
	case card.Tech == nfc.V:
		message, err = r.readType5(card)
	}
	if err != nil && !errors.Is(err, errNoTag) {
		return nil, fmt.Errorf("reading NDEF from %x: %w", card.UID, err)
	}
	return message, nil
}

// A memory is a tag's, read from the start as far as is needed.
type memory struct {
	// fetch returns some bytes from an offset. Wanted says how many would be of use.
	fetch func(offset, wanted int) ([]byte, error)
	size  int
	data  []byte
	err   error
}

func (m *memory) read(at, n int) []byte {
	for m.err == nil && len(m.data) < at+n && at+n <= m.size {
		var more []byte
		if more, m.err = m.fetch(len(m.data), at+n-len(m.data)); m.err == nil && len(more) == 0 {
			m.err = errNoTag
		}
		m.data = append(m.data, more...)
	}
	if at+n > min(len(m.data), m.size) {
		return nil
	}
	return m.data[at : at+n]
}

func (m *memory) message(layout ndef.Layout) ([]byte, error) {
	var message []byte
	for _, run := range layout.Runs(m.read) {
		part := m.read(run.At, run.Size)
		if part == nil {
			return nil, cmp.Or(m.err, fmt.Errorf("%w: its message of %d bytes runs past the %d that can be read", ErrProtocol, len(message)+run.Size, m.size))
		}
		message = append(message, part...)
	}
	return message, m.err
}

// readType2 reads the first sector.
func (r *Reader) readType2(card *Card) ([]byte, error) {
	const sector, readTime = 256 * tags.PageSize, 5 * millisecond
	selected := false
	m := memory{size: sector, fetch: func(offset, _ int) (pages []byte, err error) {
		err = retry(attempts, func() (err error) {
			if !selected { // any error sends a tag back to its first state
				err = r.selectA(card)
			}
			if err == nil {
				pages, err = r.ask(framing.Basic(nfc.A), []byte{tags.Read, byte(offset / tags.PageSize)}, readTime)
			}
			selected = err == nil
			return err
		})
		return pages, err
	}}
	var message []byte
	if cc := m.read(tags.Type2CC, 4); cc != nil && cc[0] == tags.Magic {
		m.size = min(m.size, tags.Type2CC+4+8*int(cc[2]))
		message, m.err = m.message(ndef.Type2)
	}
	return message, cmp.Or(m.err, r.haltA())
}

func (r *Reader) readType3(card *Card) ([]byte, error) {
	// A card with several systems has an IDm for each, which differ in the first half byte.
	id := card.identity
	err := retry(quietRounds+1, func() error {
		heard, err := r.slotsF(felica.NDEFSystem)
		for _, other := range heard {
			if bytes.Equal(other.IDm[1:], card.UID[1:]) {
				id = other
				return nil
			}
		}
		return cmp.Or(err, ErrNoAnswer)
	})
	if errors.Is(err, ErrNoAnswer) {
		return nil, errNoTag
	} else if err != nil {
		return nil, err
	}
	const maxBlocks, nbr = 15, 1 // in one frame; the place of the tag's own limit
	m := &memory{size: maxTag}
	m.fetch = func(offset, wanted int) (b []byte, err error) {
		count := 1
		if offset > 0 {
			count = max(min((wanted+felica.BlockSize-1)/felica.BlockSize, int(m.data[nbr]), maxBlocks), 1)
		}
		err = retry(attempts, func() (err error) {
			b, err = r.ask(framing.Basic(nfc.F), felica.ReadNDEF(id.IDm, offset/felica.BlockSize, count), id.ReadTime(count))
			return err
		})
		return felica.ReadData(b), err
	}
	return m.message(ndef.Type3)
}

func (r *Reader) readType4(card *Card) (message []byte, err error) {
	l, err := r.Connect(card)
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, unlessFault(l.Close())) }()
	ask := func(command []byte) (data []byte) {
		if err == nil {
			data, err = l.Exchange(command)
		}
		data, ok := bytes.CutSuffix(data, []byte(tags.Success))
		if err == nil && !ok {
			err = errNoTag
		}
		return data
	}
	ask(tags.SelectApplication())
	ask(tags.SelectFile(tags.CCFile))
	cc := ask(tags.ReadBinary(0, tags.Type4CCSize))
	if err != nil || len(cc) < tags.Type4CCSize {
		return nil, cmp.Or(err, errNoTag)
	}
	// CCLEN, the version, MLe, MLc, and a TLV of the file's identifier and size
	mle, file, size := binary.BigEndian.Uint16(cc[3:]), binary.BigEndian.Uint16(cc[9:]), binary.BigEndian.Uint16(cc[11:])
	ask(tags.SelectFile(file))
	m := memory{size: min(int(size), tags.MaxFile), fetch: func(offset, wanted int) ([]byte, error) {
		data := ask(tags.ReadBinary(offset, max(min(wanted, int(mle), 0xff), 1)))
		return data, err
	}}
	message, failure := m.message(ndef.Type4)
	return message, cmp.Or(err, failure)
}

// readType5 reads a block at a time, which is all that a tag must allow.
func (r *Reader) readType5(card *Card) ([]byte, error) {
	block := 0
	m := memory{size: maxTag, fetch: func(int, int) (b []byte, err error) {
		request := iso15693.Request{Code: iso15693.ReadSingle, Block: block}
		if block++; request.Block > 0xff {
			request.Code += iso15693.Extended
		}
		err = retry(attempts, func() (err error) {
			b, err = r.askV(card, request)
			return err
		})
		if err != nil || b[0]&iso15693.FlagError != 0 {
			return nil, err
		}
		return b[1:], nil
	}}
	if cc := m.read(0, 1); cc == nil || !slices.Contains([]byte{tags.Magic, tags.Magic + 1}, cc[0]) {
		return nil, m.err
	}
	return m.message(ndef.Type5)
}
