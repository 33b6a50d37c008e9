package input

import (
	"fmt"
	"strings"
)

// Unknown is the error for a word that is none of the known ones. It names the one
// that was likely meant, or else all.
func Unknown(what, word string, known []string) error {
	if meant := nearest(word, known); meant != "" {
		return fmt.Errorf("unknown %s %.40q: did you mean %q?", what, word, meant)
	}
	if len(known) == 0 {
		return fmt.Errorf("unknown %s %.40q: none is taken here", what, word)
	}
	return fmt.Errorf("unknown %s %.40q (there are: %s)", what, word, strings.Join(known, ", "))
}

// nearest returns the one known word that differs from word by the fewest slips, if that
// is in at most a third of the letters; or the one that it is a part of; or "".
func nearest(word string, known []string) (meant string) {
	const longest = 64
	plain := strings.NewReplacer("_", "", "-", "")
	word = plain.Replace(strings.ToLower(word))
	if word == "" || len(word) > longest {
		return ""
	}
	fewest, ties := longest, 0
	for _, k := range known {
		candidate := plain.Replace(strings.ToLower(k))
		slips, most := distance(word, candidate), max(len(word)/3, 1)
		if slips > most && (strings.HasPrefix(candidate, word) || strings.HasSuffix(candidate, word)) {
			slips, most = longest-1, longest
		}
		if slips <= most && slips < fewest {
			meant, fewest, ties = k, slips, 0
		} else if slips <= most && slips == fewest {
			ties++
		}
	}
	if ties > 0 {
		return ""
	}
	return meant
}

// distance counts the letters that are added, dropped, changed or swapped (Damerau-Levenshtein).
func distance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-2][j-2])
			default:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}
