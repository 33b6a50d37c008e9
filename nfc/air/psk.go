package air

// PSK as in ISO/IEC 14443-2, 8.1.3.3 and 8.1.3.4. Phases are in degrees, with
// the unmodulated carrier at 0.
const (
	// HighestPhase is the first nominal phase. The others lie below, one EPI apart.
	HighestPhase = 32
	// PSKPreamble is the number of symbols in the start of communication.
	PSKPreamble = 140
	// PSKEnding is the number of symbols at −180° that end a frame (9.1.3.2).
	PSKEnding = 8
)

// EPI is the elementary phase interval of a PSK coding (Table 10).
func (c Coding) EPI() int { return 64 >> c.BitsPerSymbol() }

// Preamble returns the phases of a PSK coding's start of communication.
func (c Coding) Preamble() (phases [PSKPreamble]int) {
	swing := HighestPhase - c.EPI()
	for n := range 44 {
		phases[n] = swing * (1 - n&2)
	}
	if copy(phases[44:], training8[:]); c == PSK16 {
		copy(phases[44:], training16[:])
	}
	return phases
}

// Symbols 45 to 140 of Tables 16 and 19.
var (
	training8 = [...]int{
		24, -24, 24, -24, 32, 32, -24, 8, -16, 24, -8, 8, -16, 16, 16, 16,
		-24, 24, 32, 8, -8, 16, 8, -8, 16, 8, -16, 32, -24, 16, 8, 8, -24, -16, 0, -8,
		-16, 24, -16, -8, 16, -16, 24, 8, 0, 32, 16, 32, -16, -16, -24, 32, -8, -24, 8, -24,
		8, 32, 8, -16, -16, 24, 24, 32, -16, 0, 32, -16, 8, -8, -16, 24, 24, 24, 16, -16,
		-24, 32, -24, 32, -24, 8, 24, 16, 0, 16, 24, -8, -24, 0, 32, 8, 8, 16, 8, 0,
	}
	training16 = [...]int{
		28, -28, 28, -28, 32, 32, -28, 8, -12, 32, 0, 16, -8, 28, 32, -28,
		-4, -20, -12, 28, 16, -20, -24, 24, -12, -20, 20, 4, 16, -8, -16, -16, 16, 28, -20, -28,
		32, 8, -28, -16, 12, -16, 28, 16, 8, -20, 32, -12, 4, 4, -4, -12, 16, 4, -28, 8,
		-20, 4, -16, 28, 32, 8, 12, 20, -24, -4, 32, -16, 8, -8, -12, 32, -28, -24, -28, 8,
		-28, 32, -28, 32, -28, 4, 24, 16, 0, 20, 32, 4, -12, 12, -20, 24, 28, -24, -28, 32,
	}
)

// NextPhase returns the phase that sends a symbol after the previous phase. The
// symbol is the Gray code of the number of steps down (Tables 17 and 20).
func (c Coding) NextPhase(previous int, symbol byte) int {
	steps := symbol ^ symbol>>1
	steps ^= steps >> 2
	return HighestPhase - (HighestPhase-previous+int(steps)*c.EPI())%64
}

// Symbol undoes [Coding.NextPhase] (Tables 18 and 21).
func (c Coding) Symbol(previous, phase int) byte {
	steps := byte((previous - phase) & 63 << c.BitsPerSymbol() / 64)
	return steps ^ steps>>1
}
