package mod

import (
	"maps"
	"math"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// A Parameter is one of the standards' measures of a reader's waveform, in one mode.
type Parameter struct {
	Name, Unit, Clause string
	// Min and Max are what a card must accept, and Usual lies well within that.
	Min, Usual, Max float64
	// Least and Most are what can be drawn.
	Least, Most float64
}

// Values give some parameters by their names. The others are left at their usual values,
// or as near to those as keeps them lawful.
type Values map[string]float64

const (
	cycles, fraction = "1/fc", "fraction"
	microsecond      = nfc.Fc / 1e6
	// linearTime is the share of a straight edge that lies between 10 and 90 %.
	linearTime = 0.8
)

// Parameters lists those of a reader's pauses or dips (ISO/IEC 14443-2, Tables 6 and 8, and
// 9.1.2; NFCIP-1, Table 3). Other modes have none.
func Parameters(m air.Mode) []Parameter {
	switch m.Coding {
	case air.Miller:
		if m.ETU == 128 {
			const clause = "ISO/IEC 14443-2, 8.1.2.2"
			return []Parameter{{"t1", cycles, clause, 27.5, 34, 41, 12, 60}, {"t3", cycles, clause, 2, 7, 17, 2, 40}}
		}
		const clause = "ISO/IEC 14443-2, 8.1.2.3"
		r := map[float64]struct{ t1Min, t1Max, t6Max, aMin, a, aMax float64 }{
			64: {16, 20, 12, 0, 0.1, 0.2}, 32: {8, 10, 10, 0, 0.2, 0.4}, 16: {4, 5, 6, 0.2, 0.4, 0.6},
		}[m.ETU]
		return []Parameter{
			{"t1", cycles, clause, r.t1Min, (r.t1Min + r.t1Max) / 2, r.t1Max, r.t1Min / 2, m.ETU / 2},
			{"t6", cycles, clause, 1, r.t6Max / 3, r.t6Max, 1, m.ETU / 2},
			{"a", fraction, clause, r.aMin, r.a, r.aMax, 0, 0.95},
		}
	case air.NRZ:
		const clause = "ISO/IEC 14443-2, 9.1.2"
		longest, mMin, mMax := askEdges[m.ETU].longest, 0.08, 0.15
		if m.ETU < 16 {
			mMax = 0.21
		}
		return askParameters(clause, mMin, 0.11, mMax, longest, max(min(3*longest, m.ETU), 1.25*longest))
	case air.FeliCa:
		return askParameters("NFCIP-1, 9.2.2.2", 0.08, 0.15, 0.3, m.ETU/32*microsecond, m.ETU/2*1.25)
	}
	return nil
}

// askEdges has the longest edge that a card must accept, and by how much the two may differ.
var askEdges = map[float64]struct{ longest, apart float64 }{
	128: {17, 9}, 64: {14, 7}, 32: {11, 5.5}, 16: {8, 4}, 8: {6, 3}, 4: {4, 2}, 2: {3, 3},
}

func askParameters(clause string, mMin, m, mMax, longest, slowest float64) []Parameter {
	edge := func(name string) Parameter {
		return Parameter{name, cycles, clause, 1, max(longest/4, 1), longest, 1, slowest}
	}
	return []Parameter{{"m", fraction, clause, mMin, m, mMax, 0.01, 0.6}, edge("tf"), edge("tr")}
}

// Set gives a reader's shape the values.
func (s *Shape) Set(m air.Mode, values Values) {
	v := Values{}
	for _, p := range Parameters(m) {
		v[p.Name] = p.Usual
	}
	maps.Copy(v, values)
	switch {
	case m.Coding == air.Miller && m.ETU == 128:
		// With this tail a rise is at 5 % after a sixteenth of Rise, and at 90 % after twice Rise.
		s.Depth, s.Tail, s.Rise = 1, 0.3, v["t3"]/(2-1.0/16)
		s.Fall = min(max(v["t3"]-7, 3.5), v["t1"]/2) / 0.85
		s.Pulse = v["t1"] - 0.4*s.Fall + (0.5-1.0/16)*s.Rise
	case m.Coding == air.Miller:
		over := map[float64]float64{64: 9, 32: 8, 16: 4.5}[m.ETU] // how much longer than the fall a rise may be
		s.Depth, s.Tail, s.Rise, s.Fall = 1-v["a"], 0, v["t6"]/linearTime, max(v["t6"]-over+0.25, m.ETU/24, 1)/linearTime
		s.Pulse = v["t1"] + 0.4*(s.Rise-s.Fall)
	case m.Coding == air.NRZ || m.Coding == air.FeliCa:
		for _, pair := range [][2]string{{"tf", "tr"}, {"tr", "tf"}} {
			if _, isGiven := values[pair[0]]; !isGiven && m.Coding == air.NRZ {
				v[pair[0]] = max(v[pair[0]], min(v[pair[1]], askEdges[m.ETU].longest)-0.9*askEdges[m.ETU].apart)
			}
		}
		s.Depth, s.Fall, s.Rise = 2*v["m"]/(1+v["m"]), v["tf"]/linearTime, v["tr"]/linearTime
	}
}

// mostOvershoot is what a card must accept with a shape's edges, as a share of the step.
func (s *Shape) mostOvershoot(m air.Mode) float64 {
	if m.Coding == air.FeliCa || m.Coding == air.Miller && m.ETU == 128 {
		return 0.1
	}
	return 0.11 * (1 - linearTime*math.Max(s.Fall, s.Rise)/(2*Parameters(m)[1].Max))
}
