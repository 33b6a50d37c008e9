package measure

import (
	"bytes"
	"math"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// history is what the timing of a frame depends on. Its times are in cycles from the
// start of the input.
type history struct {
	last      *nfc.Frame // nil after a gap, or a burst that gave no frame
	lastMode  air.Mode
	lastEnd   estimate
	endsInOne bool
	lastEOF   estimate // its start
	request   estimate // the start of the last frame of a reader, if that was REQA or WUPA

	off, on    estimate // the field's last changes, where they are known
	fieldIsNew bool     // no frame has come since

	attrib byte // Param 1 of the last ATTRIB
	tr2    byte // the code in the last ATQB
	// rwt is each NFCIP-1 target's by its DID, and 0 until it has said.
	rwt  [16]float64
	rtox float64
}

// sinceLast is the time from the last frame's end to this one's start, or NaN.
func (f *frame) sinceLast() estimate {
	h := &f.history
	if h.last == nil || h.last.Direction == f.Direction || h.last.Tech != f.Tech || h.last.Errors&nfc.Truncated != 0 {
		return estimate{value: math.NaN()}
	}
	return f.lasting(h.lastEnd, f.absolute(f.begins))
}

func (f *frame) absolute(e estimate) estimate {
	e.value += f.excerpt.Time * nfc.Fc
	return e
}

// lasting is the time between two instants. The standards count the carrier's own
// cycles, which may be 7 kHz off those of the capture's clock.
func (f *frame) lasting(from, to estimate) estimate {
	e := from.until(to)
	e.bias += math.Abs(e.value) * (f.clockError() + f.carrierError)
	return e
}

// timing measures the time before a frame.
func (f *frame) timing() {
	h, delay := &f.history, f.sinceLast()
	command, isNFCIP := nfcipCommand(f.Frame)
	if h.fieldIsNew && f.Errors == 0 && !math.IsNaN(f.begins.value) {
		f.collisionAvoidance(command, isNFCIP)
	}
	if guard := f.lasting(h.request, f.absolute(f.begins)); isRequest(f.Frame) && !h.fieldIsNew && !math.IsNaN(guard.value) {
		clause := nfcip + "11.2.1.4"
		if f.Standard == ISO14443 {
			clause = part3 + "6.2.2"
		}
		f.judge(requestGuardLimits(clause), values{"t_request": guard})
	}
	if math.IsNaN(delay.value) {
		return
	}
	if isNFCIP && f.Direction == nfc.Card && command[1] != atrRes && h.rwt[did(command)] > 0 {
		f.judge(responseLimits(h.rwt[did(command)]*max(h.rtox, 1)), values{"rwt": delay})
	}
	switch {
	case h.fieldIsNew:
	case f.Tech == nfc.F && f.Direction == nfc.Card && isPolling(h.last) && f.Errors == 0:
		f.judge(slotLimits(delay.value, f.to-f.from, float64(h.last.Data[5])), values{"t_slot": delay})
	case f.Tech == nfc.F:
		f.judge(feliCaDelayLimits, values{"fdt": delay})
	case f.Tech == nfc.B && f.Direction == nfc.Card:
		tr0, tr1 := [4]float64{64, 48, 16, 16}[h.attrib>>6], [4]float64{80, 64, 16, 16}[h.attrib>>4&3]
		v := values{"tr0": delay}
		if f.firstShift.value > f.begins.value {
			v["tr1"] = f.lasting(f.begins, f.firstShift)
		}
		f.judge(guardLimits(16*tr0, tr1, f.Subcarrier(), f.Name == "ATQB"), v)
	case f.Tech == nfc.B:
		if tr2 := f.lasting(h.lastEOF, f.absolute(f.begins)); !math.IsNaN(tr2.value) {
			f.judge(turnaroundLimits(h.lastMode.ETU, h.tr2), values{"tr2": tr2})
		}
	case f.Tech == nfc.A && f.Direction == nfc.Reader:
		f.judge(nextCommandLimits, values{"fdt": delay})
	case f.Tech == nfc.A && f.Coding == air.Manchester && h.lastMode == air.Mode{Coding: air.Miller, ETU: 128}:
		f.judge(gridLimits(h.due(delay.value)), values{"fdt": delay})
	case f.Tech == nfc.A:
		f.judge(fastReplyLimits, values{"fdt": delay})
	}
}

// due is the time on the bits' grid that is nearest to a delay: the first, where all
// cards must answer together (ISO/IEC 14443-3, 6.2.1.1).
func (h *history) due(delay float64) float64 {
	first := 9*128 + 20.0
	if h.endsInOne {
		first += 64
	}
	switch h.last.Name {
	case "REQA", "WUPA", "ANTICOLLISION", "SELECT":
		return first
	}
	return first + 128*max(math.Round((delay-first)/128), 0)
}

// collisionAvoidance measures the silence before a field, and the rest after it has
// come on (NFCIP-1, 11.1).
func (f *frame) collisionAvoidance(command []byte, isNFCIP bool) {
	h := &f.history
	silence, guard := f.lasting(h.off, h.on), f.lasting(h.on, f.absolute(f.begins))
	limits, names := nextFieldLimits(0), [2]string{"t_adt", "t_arfg"}
	switch {
	case f.Direction == nfc.Reader && (!isNFCIP || command[1] == atrReq) && f.Tech != nfc.V:
		if limits, names = firstFieldLimits, [2]string{"t_idt", "t_irfg"}; !f.isNFCIP && (f.Tech == nfc.B || f.Standard == ISO14443) {
			limits = pollingLimits
		}
	case !isNFCIP || h.last == nil || h.last.Direction == f.Direction:
		return
	case command[1] <= 0x03: // ATR_RES and wake-up, which several targets may answer
		limits = nextFieldLimits(3)
	}
	v := values{}
	for k, e := range [2]estimate{silence, guard} {
		if !math.IsNaN(e.value) {
			v[names[k]] = e
		}
	}
	f.judge(limits, v)
}

func isRequest(f *nfc.Frame) bool { return f.Errors == 0 && (f.Name == "REQA" || f.Name == "WUPA") }

func isPolling(f *nfc.Frame) bool { return f.Errors == 0 && len(f.Data) == 8 && f.Data[1] == 0 }

// NFCIP-1's CMD1.
const atrReq, atrRes, depReq, depRes = 0x00, 0x01, 0x06, 0x07

// did returns the DID that a target's response names, or 0.
func did(command []byte) byte {
	const inATR, hasDID = 12, 0x04
	at := 2
	switch {
	case command[1] == atrRes:
		at = inATR
	case command[1] == depRes && len(command) > 2 && command[2]&hasDID == 0:
		return 0
	case command[1] == depRes:
		at = 3
	}
	if at >= len(command) {
		return 0
	}
	return command[at] & 0xf
}

// nfcipCommand returns a sound frame's bytes from CMD0 on, if it is of NFCIP-1.
func nfcipCommand(f *nfc.Frame) (command []byte, ok bool) {
	switch {
	case f.Errors != 0 || len(f.Data) < 5:
	case f.Tech == nfc.F:
		command = f.Data[1 : len(f.Data)-2]
	case f.Tech == nfc.A && f.Data[0] == 0xf0:
		command = f.Data[2 : len(f.Data)-2]
	}
	return command, len(command) >= 2 && command[0]&^1 == 0xd4
}

// remember notes a frame that has been measured.
func (h *history) remember(f *frame) {
	h.last, h.lastMode, h.lastEnd, h.endsInOne, h.fieldIsNew = f.Frame, f.Mode, f.absolute(f.ends), f.endsInOne, false
	if h.lastEOF = f.absolute(f.eofBegins); isRequest(f.Frame) {
		h.request = f.absolute(f.begins)
	} else if f.Direction == nfc.Reader {
		h.request = unknownTime
	}
	const atrResTO, rtoxPFB, protocolType = 15, 0x90, 10
	switch command, isNFCIP := nfcipCommand(f.Frame); {
	case f.Name == "ATTRIB" && len(f.Data) > 5:
		h.attrib = f.Data[5]
	case f.Name == "REQB" || f.Name == "WUPB":
		h.attrib, h.tr2 = 0, 0
	case f.Name == "ATQB" && f.Errors == 0 && len(f.Data) > protocolType:
		h.tr2 = f.Data[protocolType] >> 1 & 3
	case !isNFCIP:
	case bytes.HasPrefix(command, []byte{0xd5, 0x01}) && len(command) > atrResTO:
		h.rwt[did(command)] = 4096 * math.Exp2(float64(command[atrResTO]&0xf))
	case f.Direction == nfc.Reader && command[1] == depReq && len(command) > 3 && command[2]&0xf0 == rtoxPFB:
		h.rtox = float64(command[len(command)-1] & 0x3f)
	case f.Direction == nfc.Reader:
		h.rtox = 1
	}
}

// noteField places a change of the field, which the detector gives to within a cell,
// at the middle of its edge.
func (a *Analyser) noteField(change *nfc.FieldChange) {
	const reach = 384
	at := estimate{value: change.Time * nfc.Fc, bias: reach / 2}
	if a.excerpt != nil {
		t, origin := a.currentTrace(), a.excerpt.Time*nfc.Fc
		if near := at.value - origin; near > reach/2 && near+reach/2 < t.length() {
			c := t.envelope(max(near-reach, 0), min(near+reach, t.length()), 2, 1)
			from, to := c.y[0], c.y[len(c.y)-1]
			way, start := forward, c.from
			if !change.On { // a frame may come just before, and not just after
				way, start = backward, c.time(float64(len(c.y)))
			}
			if max(from, to) > 4*min(from, to) {
				at = estimate{value: origin + c.touches((from+to)/2, start, way), bias: 8 + t.resolution}
			}
		}
	}
	switch {
	case !(at.value > reach): // it was on already, or in a pause
	case change.On:
		a.history.on, a.history.fieldIsNew = at, true
	default:
		a.history.off = at
	}
}
