package measure

import (
	"math"

	"github.com/nfctap/nfctap/blocks/internal/cardclass"
	"github.com/nfctap/nfctap/nfc"
)

// A limit bounds one parameter. Some depend on the values of others.
type limit struct {
	parameter, unit, clause string
	min, max                float64
	// whole says to judge the value rounded to whole cycles (ISO/IEC 14443-2, Table 5).
	whole bool
}

// A table gives the limits of a group of parameters that are measured together.
// V is the value of each, and pick chooses between what a sender must keep and what
// a receiver must accept.
type table func(v func(parameter string) float64, pick picker) []limit

type picker func(sender, receiver float64) float64

// Cycles is the unit of most times.
const Cycles = cycles

// Units.
const (
	cycles   = "1/fc"
	etus     = "etu"
	fraction = "fraction"
	degrees  = "°"
	hertz    = "Hz"
	epis     = "EPI"
	periods  = "1/fs"
	bits     = "bit"
	aPerM    = "A/m"
	mV       = "mV"
)

// The standards.
const (
	part2 = "ISO/IEC 14443-2, "
	part3 = "ISO/IEC 14443-3, "
	nfcip = "NFCIP-1, "
)

const microsecond = nfc.Fc / 1e6

var none = math.Inf(1)

func between(parameter, unit, clause string, low, high float64) limit {
	return limit{parameter: parameter, unit: unit, clause: clause, min: low, max: high}
}

func atMost(parameter, unit, clause string, high float64) limit {
	return between(parameter, unit, clause, -none, high)
}

func atLeast(parameter, unit, clause string, low float64) limit {
	return between(parameter, unit, clause, low, none)
}

// fixed is a table whose limits depend on nothing.
func fixed(limits ...limit) table {
	return func(func(string) float64, picker) []limit { return limits }
}

// without has the same parameters in another unit, and so with no limits.
func (t table) without(unit string) table {
	return func(v func(string) float64, pick picker) (all []limit) {
		for _, l := range t(v, pick) {
			all = append(all, between(l.parameter, unit, l.clause, -none, none))
		}
		return all
	}
}

// Bounds that no waveform can break, such as t2 ≤ t1 or a ≥ 0, are left out below.

var carrierLimits = fixed(between("fc", hertz, part2+"6.2", nfc.Fc-7e3, nfc.Fc+7e3))

var carrierDriftLimits = fixed(atMost("carrier_drift", degrees, part2+"8.2.5.2", 5))

// slowPauseLimits are those of Tables 5 and 6.
func slowPauseLimits(v func(string) float64, pick picker) []limit {
	const clause = part2 + "8.1.2.2"
	t1 := between("t1", cycles, clause, pick(28, 27.5), pick(40.5, 41))
	t1.whole = pick(1, 0) == 1
	t2, fall := pick(10, 9), v("t1")-v("t2")
	if v("t1") > 34 {
		t2 = pick(7, 6)
	}
	return []limit{
		t1,
		atLeast("t2", cycles, clause, t2),
		between("t3", cycles, clause, max(1.5*v("t4"), fall-pick(24.5, 26)), min(fall+pick(7, 8), pick(16, 17))),
		atMost("t4", cycles, clause, pick(6, 7)),
		atMost("a", fraction, clause, 0.05),
		atMost("overshoot", fraction, clause, 0.1),
		atMost("non_monotonic", cycles, clause, 0.5*microsecond),
	}
}

// pulseLimits are those of NFCIP-1's Table 2, which has one set for both sides.
func pulseLimits(v func(string) float64, _ picker) []limit {
	const clause = nfcip + "9.2.1.2"
	t2 := 0.7
	if v("t1") > 2.5*microsecond {
		t2 = 0.5
	}
	return []limit{
		between("t1", cycles, clause, 2*microsecond, 3*microsecond),
		atLeast("t2", cycles, clause, t2*microsecond),
		atMost("t3", cycles, clause, 1.5*microsecond),
		atMost("t4", cycles, clause, 0.4*microsecond),
		atMost("a", fraction, clause, 0.05),
		atMost("overshoot", fraction, clause, 0.1),
		atMost("non_monotonic", cycles, clause, 0.5*microsecond),
	}
}

// fastPauseLimits are those of Tables 7 and 8, and of the text under them.
func fastPauseLimits(etu float64) table {
	return func(v func(string) float64, pick picker) []limit {
		const clause = part2 + "8.1.2.3"
		l := map[float64]struct{ aMin, aMax, t1Min, t1Max, t5Over, t6Under, t6Over, t6Max float64 }{
			64: {-none, pick(0.18, 0.2), pick(16.5, 16), 20, pick(4, 3), pick(3, 4), pick(8, 9), pick(11, 12)},
			32: {-none, pick(0.38, 0.4), 8, 10, 1, none, 8, pick(9, 10)},
			16: {pick(0.22, 0.2), pick(0.58, 0.6), 4, 5, 0, none, pick(4, 4.5), pick(5.5, 6)},
		}[etu]
		t1 := between("t1", cycles, clause, l.t1Min, l.t1Max)
		t1.whole = pick(1, 0) == 1
		fall, t6Min := v("t1")-v("t5"), -none
		if fall > l.t6Under {
			t6Min = fall - l.t6Under
		}
		return []limit{
			t1,
			atLeast("t5", cycles, clause, v("t1")/2+l.t5Over),
			between("t6", cycles, clause, t6Min, min(fall+l.t6Over, l.t6Max)),
			between("a", fraction, clause, l.aMin, l.aMax),
			atMost("overshoot", fraction, clause, (1-v("t6")/(2*l.t6Max))*pick(0.1, 0.11)*(1-v("a"))),
			atMost("rebound", fraction, clause, 0.09),
		}
	}
}

// askLimits are those of a Type B reader, and of Type A from fc/8 on. Strength is the
// field over the least for the card's class, if that is known.
func askLimits(etu, strength float64) table {
	return func(v func(string) float64, pick picker) []limit {
		const clause = part2 + "9.1.2"
		edge := map[float64]struct{ longest, apart float64 }{
			128: {pick(16, 17), pick(8, 9)}, 64: {14, pick(6, 7)}, 32: {11, pick(4.5, 5.5)}, 16: {8, 4}, 8: {6, 3}, 4: {4, 2}, 2: {3, none},
		}[etu]
		mMin, mMax := 0.08, pick(0.2, 0.21)
		if etu >= 16 {
			mMin, mMax = pick(0.08, max(0.095-0.015*max(strength, 1), 0.07)), pick(0.14, 0.15)
		}
		trMin, trMax := -none, edge.longest
		if tf := v("tf"); edge.apart < none {
			if !(tf <= edge.apart) { // also with no fall to go by, which leaves a pass open
				trMin = tf - edge.apart
			}
			if tf+edge.apart < trMax {
				trMax = tf + edge.apart
			}
		}
		ringing := pick(0.1, 0.11) * 2 * v("m") / (1 + v("m")) // of the step, 1 − b
		return []limit{
			between("m", fraction, clause, mMin, mMax),
			atMost("tf", cycles, clause, edge.longest),
			between("tr", cycles, clause, trMin, trMax),
			atMost("hf", fraction, clause, (1-v("tf")/(2*edge.longest))*ringing),
			atMost("hr", fraction, clause, (1-v("tr")/(2*edge.longest))*ringing),
			atMost("rebound", fraction, clause, 0),
		}
	}
}

func characterLimits(_ func(string) float64, pick picker) []limit {
	const slack = 1.0 / 16
	return []limit{
		between("sof_low", etus, part3+"7.1.4", 10-pick(0, slack), 11+pick(slack, 2*slack)),
		between("sof_high", etus, part3+"7.1.4", 2-pick(slack, 2*slack), 3+pick(slack, 2*slack)),
		between("eof", etus, part3+"7.1.5", 10-pick(0, slack), 11+pick(slack, 2*slack)),
		atMost("egt", etus, part3+"7.1.2", pick(5.875, 6)),
	}
}

// cardCharacterLimits takes the subcarrier's period in etu.
func cardCharacterLimits(period float64) table {
	return func(_ func(string) float64, pick picker) []limit {
		slack := pick(0.5, 1) * period
		return []limit{
			between("sof_low", etus, part3+"7.1.4", 10-slack, 11+slack),
			between("sof_high", etus, part3+"7.1.4", 2-slack, 3+slack),
			between("eof", etus, part3+"7.1.5", 10-slack, 11+slack),
			atMost("egt", etus, part3+"7.1.2", 2+pick(0, period)),
		}
	}
}

// shiftLimits has a tolerance of our own, as the clause gives none: half of what a shift can be off by.
func shiftLimits(period float64) table {
	return fixed(atMost("shift_offset", cycles, part2+"9.2.4", period/8))
}

var (
	openingLimits  = fixed(between("soc", periods, part2+"8.2.6.2", 32, 32))
	startBitLimits = fixed(atMost("bit_grid", etus, part2+"8.2.6.2", 0))
	preambleLimits = fixed(atLeast("preamble", bits, nfcip+"11.2.2.1", 48))
)

const leastFeliCaM = 0.08

// nfcipLimits are those of Table 3.
func nfcipLimits(etu float64) table {
	return func(v func(string) float64, _ picker) []limit {
		const clause = nfcip + "9.2.2.2"
		edge, ringing := etu/32*microsecond, 0.1*2*v("m")/(1+v("m"))
		return []limit{
			between("m", fraction, clause, leastFeliCaM, 0.3),
			atMost("tf", cycles, clause, edge), atMost("tr", cycles, clause, edge),
			atMost("hf", fraction, clause, ringing), atMost("hr", fraction, clause, ringing),
			atMost("rebound", fraction, clause, 0),
		}
	}
}

// pskLimits are those of Tables 11 to 14.
func pskLimits(epi float64) table {
	return func(v func(string) float64, pick picker) []limit {
		const clause = part2 + "8.1.2.5"
		return []limit{
			between("pr", degrees, clause, 64-epi-pick(2, 4), 64-epi+pick(2, 4)),
			atMost("isi_m", epis, clause, pick(1.5, 1.6)-min(math.Abs(v("isi_d"))/90, 1)),
			between("isi_d", degrees, clause, -none, none),
			between("isi_m_end", epis, clause, -none, none),
			atMost("phase_noise", epis, clause, pick(0.033, 0.035)),
			between("phase_noise_pp", epis, "ISO/IEC 10373-6, Annex A", -none, none),
		}
	}
}

func subcarrierLimits(period float64) table {
	return fixed(between("fs", hertz, part2+"8.2.3", (nfc.Fc-7e3)/period, (nfc.Fc+7e3)/period))
}

func loadPhaseLimits(_ func(string) float64, pick picker) []limit {
	return []limit{
		atMost("phase_intra", degrees, part2+"8.2.2.3", pick(40, 45)),
		atMost("phase_inter", degrees, part2+"8.2.2.3", pick(30, 35)),
	}
}

func fieldLimits(class int) table {
	return fixed(between("h", aPerM, part2+"6.3", cardclass.All[class-1].MinField, cardclass.All[class-1].MaxField))
}

// targetLoadLimits are NFCIP-1's, in a field of so many A/m.
func targetLoadLimits(tech nfc.Tech, field float64) table {
	clause := nfcip + "9.3.4.2"
	if tech == nfc.A {
		clause = nfcip + "9.3.2.2"
	}
	return fixed(atLeast("v_lma", mV, clause, cardclass.Target(field)))
}

// loadLimits takes the class, from 1, and the field in A/m.
func loadLimits(class int, field float64) table {
	return func(_ func(string) float64, pick picker) []limit {
		c := cardclass.All[class-1]
		least := pick(c.Card.Min(field), c.Reader.Min(field))
		return []limit{
			between("v_lma", mV, part2+"8.2.2.2", least, pick(c.Card.Max, c.Reader.Max)),
			atLeast("v_ms1_us", mV, part2+"8.2.2.2", least),
			atMost("emd", mV, part2+"10.2", cardclass.EMD(field)),
		}
	}
}

// gridLimits are those of a Type A card at 106 kbit/s, which is due on a grid of bits.
func gridLimits(due float64) table {
	return func(_ func(string) float64, pick picker) []limit {
		return []limit{between("fdt", cycles, part3+"6.2.1.1", due-pick(0, 1), due+0.4*microsecond+pick(0, 1))}
	}
}

var (
	fastReplyLimits   = fixed(atLeast("fdt", cycles, part3+"6.2.1.1", 1116))
	nextCommandLimits = fixed(atLeast("fdt", cycles, part3+"6.2.1.2", 1172))
	feliCaDelayLimits = fixed(atLeast("fdt", cycles, nfcip+"11.2.2.1", 8*64))
	firstFieldLimits  = fixed(atLeast("t_idt", cycles, nfcip+"11.1.1", 4096), atLeast("t_irfg", cycles, nfcip+"11.1.1", 5000*microsecond))
)

// pollingLimits are ISO/IEC 14443's for the same: a card has 5 ms to get ready.
var pollingLimits = fixed(atLeast("t_irfg", cycles, part3+"5", 5000*microsecond))

func requestGuardLimits(clause string) table {
	return fixed(atLeast("t_request", cycles, clause, 7000))
}

// slotLimits keep a Polling Response of some length within the time slot that is nearest to a delay.
func slotLimits(delay, length, lastSlot float64) table {
	const td, ts = 512 * 64, 256 * 64
	spare := max(ts-length, 0)
	start := td + ts*min(max(math.Round((delay-td-spare/2)/ts), 0), lastSlot)
	return fixed(between("t_slot", cycles, nfcip+"11.2.2.3", start, start+spare))
}

// guardLimits are those of a Type B card. ATTRIB may lower the least times.
func guardLimits(tr0, tr1, period float64, isATQB bool) table {
	first, longest := atLeast("tr0", cycles, part2+"9.2.6", tr0), 200*period
	if isATQB {
		first = between("tr0", cycles, part3+"7.1.6", tr0, 4096)
	}
	if period < 16 {
		longest = none
	}
	return fixed(first, between("tr1", cycles, part2+"9.2.6", tr1*period, longest))
}

// turnaroundLimits takes the card's etu, and the code for TR2 in its ATQB.
func turnaroundLimits(etu float64, code byte) table {
	return fixed(atLeast("tr2", cycles, part3+"7.1.7", 10*etu+[4]float64{512, 2048, 4096, 8192}[code]))
}

func responseLimits(rwt float64) table { return fixed(atMost("rwt", cycles, nfcip+"12.5.1.2", rwt)) }

// nextFieldLimits takes the most waiting times that may be added at random.
func nextFieldLimits(waits float64) table {
	return fixed(between("t_adt", cycles, nfcip+"11.1.2", 768, 2559+512*waits), atLeast("t_arfg", cycles, nfcip+"11.1.2", 1024))
}
