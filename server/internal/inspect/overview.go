package inspect

import "math"

// A level is the lowest and the highest of some values.
type level struct{ low, high float32 }

// noLevel is that of no values at all.
var noLevel = level{float32(math.Inf(1)), float32(math.Inf(-1))}

func (l level) isEmpty() bool { return l.low > l.high }

func (l level) with(other level) level {
	if other.low < l.low {
		l.low = other.low
	}
	if other.high > l.high {
		l.high = other.high
	}
	return l
}

// levelOf compares by branches: they are seldom taken, and the built-in min
// and max spend time on NaN.
func levelOf(values []float32) level {
	low, high := noLevel.low, noLevel.high
	for _, v := range values {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	return level{low, high}
}

const (
	leastCell = 256
	// mostCells take 32 MiB. Past them each two become one.
	mostCells = 1 << 22
	// fanOut cells make one of the next tier.
	fanOut = 16
)

// An overview gives the level of any stretch of a signal, to the nearest cell, at
// a cost that does not grow with the stretch.
type overview struct {
	cell  int64     // values in each of the first tier's
	tiers [][]level // the last cell of each may still grow
	count int64
}

func (o *overview) add(values []float32) {
	if o.cell == 0 {
		o.cell = leastCell
	}
	for len(values) > 0 {
		if o.count == mostCells*o.cell {
			o.coarsen()
		}
		n := min(int64(len(values)), o.cell-o.count%o.cell)
		o.merge(int(o.count/o.cell), levelOf(values[:n]))
		o.count, values = o.count+n, values[n:]
	}
}

// merge takes a level into the last cell of the first tier, or starts the next.
func (o *overview) merge(cell int, l level) {
	for tier := 0; ; tier, cell = tier+1, cell/fanOut {
		if tier == len(o.tiers) {
			o.tiers = append(o.tiers, nil)
			if tier > 0 {
				o.tiers[tier] = []level{o.tiers[tier-1][0]}
			}
		}
		if cell == len(o.tiers[tier]) {
			o.tiers[tier] = append(o.tiers[tier], noLevel)
		}
		if o.tiers[tier][cell] = o.tiers[tier][cell].with(l); cell == 0 {
			return
		}
	}
}

func (o *overview) coarsen() {
	fine := o.tiers[0]
	o.cell, o.tiers = 2*o.cell, [][]level{fine[:0]}
	for k := range len(fine) / 2 {
		o.merge(k, fine[2*k].with(fine[2*k+1]))
	}
}

// level is that of the cells which hold the values from one index to another, inclusive.
func (o *overview) level(first, last int64) level {
	l, from, to := noLevel, int(first/o.cell), int(last/o.cell)+1
	for tier := 0; from < to; tier, from, to = tier+1, from/fanOut, to/fanOut {
		for ; from < to && from%fanOut > 0; from++ {
			l = l.with(o.tiers[tier][from])
		}
		for ; from < to && to%fanOut > 0; to-- {
			l = l.with(o.tiers[tier][to-1])
		}
	}
	return l
}
