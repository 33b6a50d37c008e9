package sdrio

import (
	"math"
	"strconv"
	"strings"
)

// A notation is how a column writes its numbers.
type notation struct{ point, thousands string }

var (
	decimalPoint = notation{".", ","}
	decimalComma = notation{",", "."}
)

// notationOf returns the notation that reads more of a column's cells. Where
// both do alike, as with 1,234, that is the usual one.
func notationOf(rows [][]string, column int, usual notation) notation {
	other, lead := notation{usual.thousands, usual.point}, 0
	for _, row := range rows {
		if text := cell(row, column); other.reads(text) && !usual.reads(text) {
			lead++
		} else if usual.reads(text) && !other.reads(text) {
			lead--
		}
	}
	if lead > 0 {
		return other
	}
	return usual
}

// number parses a cell. A scope marks a sample beyond its range as infinite.
func (n notation) number(cell string) (value float64, ok bool) {
	value, err := strconv.ParseFloat(n.plain(cell), 64)
	return value, err == nil && !math.IsNaN(value)
}

func (n notation) reads(cell string) bool {
	_, ok := n.number(cell)
	return ok
}

// resolution is the worth of a number's last digit.
func (n notation) resolution(cell string) float64 {
	digits, exponent := n.plain(cell), 0
	if at := strings.IndexAny(digits, "eE"); at >= 0 {
		exponent, _ = strconv.Atoi(digits[at+1:])
		digits = digits[:at]
	}
	_, fraction, _ := strings.Cut(digits, ".")
	return math.Pow10(exponent - len(fraction))
}

var (
	typography = strings.NewReplacer("−", "-", "∞", "inf", "µ", "u", "μ", "u", "\u00a0", "", "\u202f", "")
	prefixes   = strings.NewReplacer(" ", "", "G", "e9", "M", "e6", "k", "e3", "m", "e-3", "u", "e-6", "n", "e-9", "p", "e-12")
)

// plain respells a number as Go reads it, in whole units if it has one. It returns
// "" if the marks are not the notation's.
func (n notation) plain(cell string) string {
	if strings.ContainsFunc(cell, func(r rune) bool { return r > '~' }) {
		cell = typography.Replace(cell)
	}
	if bare, ok := cutUnit(cell); ok {
		cell = prefixes.Replace(bare)
	}
	if strings.Contains(cell, n.thousands) {
		whole, _, _ := strings.Cut(cell, n.point)
		if !isGrouped(strings.TrimLeft(whole, "+-"), n.thousands) {
			return ""
		}
		cell = strings.ReplaceAll(whole, n.thousands, "") + cell[len(whole):]
	}
	return strings.Replace(cell, n.point, ".", 1)
}

func cutUnit(cell string) (bare string, found bool) {
	if cell == "" || isDigit(cell[len(cell)-1]) {
		return cell, false
	}
	for _, unit := range []string{"V", "Sa/s", "S/s", "s", "S", "Hz"} {
		if bare, found = strings.CutSuffix(cell, unit); found {
			break
		}
	}
	return bare, found
}

// isGrouped reports whether digits stand in thousands.
func isGrouped(digits, mark string) bool {
	groups := strings.Split(digits, mark)
	for _, g := range groups[1:] {
		if len(g) != 3 {
			return false
		}
	}
	return len(groups[0]) >= 1 && len(groups[0]) <= 3 && groups[0][0] != '0'
}
