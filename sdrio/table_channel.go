package sdrio

import (
	"fmt"
	"log/slog"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"
)

// choose returns the channel to read, or I and Q, given the first samples of each.
func choose(channels []string, samples [][]float32, wanted string, rate float64) ([]int, error) {
	names := make([]string, len(channels))
	for k, c := range channels {
		names[k] = strconv.Quote(c)
	}
	ambiguous := fmt.Errorf("%w: its channels are %s: give --channel the name or the number of one", ErrUnspecified, strings.Join(names, ", "))
	if wanted != "" {
		if k := findChannel(channels, wanted); k >= 0 {
			return []int{k}, nil
		}
		return nil, ambiguous
	}
	if len(channels) == 1 {
		return []int{0}, nil
	}
	if len(channels) == 2 && namesI(channels[0]) && namesQ(channels[1]) {
		return []int{0, 1}, nil
	}
	best := bestChannel(samples, rate)
	if best < 0 {
		return nil, ambiguous
	}
	slog.Info("reading one of several channels; --channel picks another", "channel", channels[best])
	return []int{best}, nil
}

// findChannel goes by the name, with or without its unit, and then by the place.
func findChannel(channels []string, wanted string) int {
	bare := func(name string) string {
		name, _, _ = strings.Cut(name, "(")
		name = strings.TrimSuffix(name, "_Voltage") // of Owon
		return strings.ToLower(strings.ReplaceAll(name, " ", ""))
	}
	for _, prefix := range []string{"", "c", "ch", "channel"} {
		if k := slices.IndexFunc(channels, func(c string) bool { return bare(c) == prefix+bare(wanted) }); k >= 0 {
			return k
		}
	}
	if n, err := strconv.Atoi(wanted); err == nil && n >= 1 && n <= len(channels) {
		return n - 1
	}
	return -1
}

// bestChannel returns the channel with the strongest carrier, or else the only
// one that changes at all, or else -1.
func bestChannel(samples [][]float32, rate float64) int {
	best, strongest := -1, 0.0
	var changing []int
	for k, x := range samples {
		carrier, total := carrierPower(x, rate)
		if carrier > max(total/4, strongest) {
			best, strongest = k, carrier
		}
		if x = slices.DeleteFunc(slices.Clone(x), func(v float32) bool { return !isSample(v) }); len(slices.Compact(x)) > 1 {
			changing = append(changing, k)
		}
	}
	if len(changing) == 1 {
		return changing[0]
	}
	return best
}

// carrierPower sums the power near 13.56 MHz, and all but DC, over blocks that
// are short enough for any error of the frequency.
func carrierPower(x []float32, rate float64) (carrier, total float64) {
	turn := cmplx.Rect(1, 2*math.Pi*carrierHz/rate)
	for block := range slices.Chunk(x, max(int(min(2e-6*rate, 1e6)), 32)) {
		var mean, power float64
		for _, v := range block {
			mean += float64(v) / float64(len(block))
		}
		var line complex128
		for _, v := range block {
			ac := float64(v - float32(mean))
			line, power = line*turn+complex(ac, 0), power+ac*ac
		}
		if !math.IsNaN(power) { // a block with empty cells
			carrier, total = carrier+2*math.Pow(cmplx.Abs(line), 2)/float64(len(block)), total+power
		}
	}
	return carrier, total
}
