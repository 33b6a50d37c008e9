package emv

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"iter"
	"slices"
	"testing"
)

const pan = "4111111111111111"

func text(s string) string { return hex.EncodeToString([]byte(s)) }

func decode(digits string) []byte {
	b, _ := hex.DecodeString(digits)
	return b
}

type place struct {
	start, end int
	verdict    Verdict
}

func places(finds iter.Seq[Find]) (list []place) {
	for f := range finds {
		list = append(list, place{f.Start, f.End, f.Verdict})
	}
	return list
}

var scans = map[string][]place{
	"9f5e09" + pan + "01":                    {{3, 12, Secret}},
	"9f5e09037828224631000501":               {{3, 12, Secret}}, // 15 digits, padded on the left
	"9f468190aabb":                           {{4, 6, Open}},
	"9f4641aabb":                             nil,
	"5a080000000000000000":                   nil,
	"5a08" + pan:                             {{2, 10, Secret}},
	"70005a8108" + pan + "9000":              {{5, 13, Secret}},
	"5a820008" + pan:                         {{4, 12, Secret}},
	"5a08378282246310005f":                   {{2, 10, Secret}}, // 15 digits
	"5a084111111111111112":                   {{2, 10, Harmless}},
	"5a0841111111111111a1":                   nil,
	"5a0541111111ff":                         nil,
	"570c" + pan + "d2512201":                {{2, 14, Secret}},
	"9f6b0c" + pan + "d2512201":              {{3, 15, Secret}},
	"5614" + text("B"+pan+"^/^"):             {{2, 22, Secret}},
	"5614" + text("A"+pan+"^/^"):             nil,
	"9f1f04" + text("1234") + "9f2003123450": {{3, 7, Secret}, {10, 13, Secret}},
	"005a":                                   {{2, 2, Open}},
	"5a084111":                               {{2, 4, Open}},
	"5713" + pan + "d2":                      {{2, 11, Open}},
	"57134111111111111112d2":                 {{2, 11, Harmless}},
}

func TestScan(t *testing.T) {
	for data, want := range scans {
		if got := places(Scan(decode(data))); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", data, got, want)
		}
	}
}

func TestTail(t *testing.T) {
	for data, want := range map[string]string{
		"111111a524":          "0 3 6",
		"11111f":              "0 3 5",
		"1111119000":          "0 3 6",
		"1111d25122019f":      "0 7 12",
		"0a" + pan + "ffff":   "1 9 16",
		"6b0c" + pan + "d2aa": "2 11 17",
		text("111^A/B^25"):    "0 10 5",
		"000000000000":        "0 0 0",
		"a4111111":            "0 0 0",
	} {
		find, digits := Tail(decode(data))
		if got := fmt.Sprint(find.Start, find.End, digits); got != want {
			t.Errorf("%s: start, end and digits are %s, want %s", data, got, want)
		}
	}
}

func TestDamaged(t *testing.T) {
	for data, want := range map[string]bool{
		"5a0841111111ee111111": true,
		"5a084111111111aabb":   true,
		"ee08" + pan:           true,
		"5aee" + pan:           true,
		"eeee" + pan:           false,
		"5a08aabbccddeeff1111": false,
	} {
		if got := slices.Collect(Damaged(decode(data))); (got != nil) != want {
			t.Errorf("%s: got %v", data, got)
		}
	}
}

// FuzzScan also checks that a number is found, whatever stands around it.
func FuzzScan(f *testing.F) {
	for data := range scans {
		f.Add(decode(data), []byte{0x90, 0x00})
	}
	f.Fuzz(func(t *testing.T, before, after []byte) {
		data := slices.Concat(before, decode("5a08"+pan), after)
		if want := (place{len(before) + 2, len(before) + 10, Secret}); !slices.Contains(places(Scan(data)), want) {
			t.Errorf("%v is missed", want)
		}
		tail, _ := Tail(data)
		var known Known
		known.Add(string(bytes.Repeat([]byte{1}, MinDigits)))
		for find := range Template(data, true) {
			_ = data[find.Start:find.End]
		}
		for _, finds := range []iter.Seq[Find]{Scan(data), Damaged(data), known.Scan(data, 0), slices.Values([]Find{tail})} {
			for find := range finds {
				if find.Start < 0 || find.Start > find.End || find.End > min(len(data), find.Start+MaxObject) {
					t.Errorf("%v is out of bounds", find)
				}
			}
		}
	})
}
