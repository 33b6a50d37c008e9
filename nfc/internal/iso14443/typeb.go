package iso14443

import "slices"

// The first bytes of Type B's frames (ISO/IEC 14443-3, 7.7 to 7.12).
const (
	APf        = 0x05 // REQB and WUPB; with the slot in its upper half, Slot-MARKER
	HLTB       = 0x50 // then the PUPI
	ATQBCode   = 0x50
	ATTRIBCode = 0x1d
)

// A REQB is APf AFI PARAM. It is a WUPB if WakeUp is set.
type REQB struct {
	AFI              byte
	SlotsLog2        byte
	WakeUp, Extended bool
}

// ParseREQB reads REQB or WUPB.
func ParseREQB(b []byte) (r REQB, ok bool) {
	if len(b) != 3 || b[0] != APf {
		return r, false
	}
	return REQB{AFI: b[1], SlotsLog2: min(b[2]&7, 4), WakeUp: b[2]&0x08 != 0, Extended: b[2]&0x10 != 0}, true
}

// Bytes undoes [ParseREQB].
func (r REQB) Bytes() []byte {
	return []byte{APf, r.AFI, flag(r.Extended, 0x10) | flag(r.WakeUp, 0x08) | r.SlotsLog2}
}

// SlotMarker opens a slot, from 2 to 16.
func SlotMarker(slot int) []byte { return []byte{byte(slot-1)<<4 | APf} }

// ParseSlotMarker undoes [SlotMarker].
func ParseSlotMarker(b []byte) (slot int, ok bool) {
	if len(b) != 1 || b[0]&0xf != APf || b[0] == APf {
		return 0, false
	}
	return int(b[0]>>4) + 1, true
}

// An ATQB is 50, the PUPI, application data and protocol info.
type ATQB struct {
	PUPI, Application []byte // four bytes each
	ISODEP            bool
	Protocol
}

// ParseATQB reads the basic and the extended form.
func ParseATQB(b []byte) (a ATQB, ok bool) {
	if len(b) < 12 || b[0] != ATQBCode {
		return a, false
	}
	a = ATQB{PUPI: b[1:5], Application: b[5:9], ISODEP: b[10]&1 != 0}
	a.Protocol = Protocol{Rates: Capability(b[9]), FSCI: b[10] >> 4, FWI: b[11] >> 4, NAD: b[11]&2 != 0, CID: b[11]&1 != 0}
	if len(b) > 12 {
		a.SFGI = b[12] >> 4
	}
	return a, true
}

// Bytes writes the basic form.
func (a ATQB) Bytes() []byte {
	info := []byte{byte(a.Rates), a.FSCI<<4 | flag(a.ISODEP, 1), a.FWI<<4 | flag(a.NAD, 2) | flag(a.CID, 1)}
	return slices.Concat([]byte{ATQBCode}, a.PUPI, a.Application, info)
}

// An ATTRIB is 1D, the PUPI, Param 1 to 4, and INF for the layer above.
type ATTRIB struct {
	PUPI      []byte
	Rates     RatePair
	FSDI, CID byte
	INF       []byte
}

// ConfirmsISODEP reports whether Param 3 of an ATTRIB says that the card speaks ISO/IEC 14443-4.
func ConfirmsISODEP(attrib []byte) bool { return attrib[7]&1 != 0 }

// ParseATTRIB leaves out Param 1 and 3, which bear only on the framing.
func ParseATTRIB(b []byte) (a ATTRIB, ok bool) {
	if len(b) < 9 || b[0] != ATTRIBCode {
		return a, false
	}
	rates := RatePair{Reader: Rate(b[6] >> 4 & 3), Card: Rate(b[6] >> 6)}
	return ATTRIB{PUPI: b[1:5], Rates: rates, FSDI: b[6] & 0xf, CID: b[8] & 0xf, INF: b[9:]}, true
}

// Bytes asks for the default framing and for ISO/IEC 14443-4.
func (a ATTRIB) Bytes() []byte {
	params := []byte{0x00, byte(a.Rates.Card<<6|a.Rates.Reader<<4) | a.FSDI, 0x01, a.CID}
	return slices.Concat([]byte{ATTRIBCode}, a.PUPI, params, a.INF)
}
