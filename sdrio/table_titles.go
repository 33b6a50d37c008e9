package sdrio

import (
	"regexp"
	"slices"
	"strings"
)

// titles are what stands above a column, nearest first.
type titles []string

// titlesOf looks at the last two rows that are not blank: a name and a unit.
func titlesOf(above [][]string, column int) (found titles) {
	rows := 0
	for _, row := range slices.Backward(above) {
		if strings.Join(row, "") == "" {
			continue
		}
		if title := cell(row, column); title != "" {
			found = append(found, title)
		}
		if rows++; rows == 2 {
			break
		}
	}
	return found
}

func matches(pattern, text string) bool {
	return regexp.MustCompile("(?i)" + pattern).MatchString(text)
}

func (t titles) sayTime() bool {
	return len(t) > 0 && matches(`^(t|x|time|zeit|temps|tiempo|tempo)\b`, t[0])
}

// name returns the first title that is more than a unit, or "".
func (t titles) name() string {
	if k := slices.IndexFunc(t, func(title string) bool { return !matches(`^\W*(.?v|volts?)\W*$`, title) }); k >= 0 {
		return t[k]
	}
	return ""
}

func namesI(title string) bool       { return matches(`^(i|re|real|in-?phase)\b`, title) }
func namesQ(title string) bool       { return matches(`^(q|im|imag|quadrature)\b`, title) }
func namesChannel(title string) bool { return namesI(title) || matches(`^ch(an(nel)?)? ?\w\b`, title) }

func (t titles) seconds() float64 { return t.scale(`s|secs?|seconds?`) }
func (t titles) volts() float64   { return t.scale(`v|volts?`) }

// scale returns the worth of the first title that names the unit, or 0. Whatever
// is not ASCII before it is a µ, in some code page.
func (t titles) scale(unit string) float64 {
	pattern := regexp.MustCompile(`(?i)(?:^|[(\[/_ ])(|[munp?]|milli|micro|nano|pico|[^ -~]{1,2})(?:` + unit + `)(?:[)\]]|$)`)
	scales := map[string]float64{"": 1, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9, "p": 1e-12, "pico": 1e-12}
	for _, title := range t {
		if m := pattern.FindStringSubmatch(title); m != nil {
			if scale, ok := scales[strings.ToLower(m[1])]; ok {
				return scale
			}
			return 1e-6
		}
	}
	return 0
}

// findInterval looks for a setting that gives the seconds between samples. Its
// value follows in the same cell, or stands in the next, or below.
func findInterval(rows [][]string) float64 {
	key := regexp.MustCompile(`(?i)^#? ?(?:[xt] ?inc(?:rement)?|increment|(?:sampl\w+|time) (?:interval|period)|sampl\w+ ?(rate))\b[\s:=]*(.*)`)
	for y, row := range rows {
		for x, title := range row {
			m := key.FindStringSubmatch(title)
			if m == nil {
				continue
			}
			places := []string{m[2], cell(row, x+1), cell(rows[min(y+1, len(rows)-1)], x)}
			for _, text := range places {
				if value := setting(text); value > 0 && m[1] != "" {
					return 1 / value
				} else if value > 0 {
					return value
				}
			}
		}
	}
	return 0
}

// setting reads values such as "4e-9", "CH1:4,0E-09" and "250MSa/s".
func setting(text string) float64 {
	text = strings.TrimSpace(text[strings.LastIndex(text, ":")+1:])
	value, _ := notationOf([][]string{{text}}, 0, decimalPoint).number(text)
	return value
}
