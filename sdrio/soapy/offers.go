//go:build cgo && unix

package soapy

// #include "shim.h"
import "C"

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unsafe"
)

// names takes over a list that the last call returned.
func (f *fault) names(list **C.char, n *C.size_t) (names []string) {
	if f.c.status != 0 {
		return nil
	}
	defer C.shim_free_strings(list, *n)
	for _, name := range unsafe.Slice(list, *n) {
		names = append(names, C.GoString(name))
	}
	return names
}

func among(kind, name string, known []string) error {
	if len(known) == 0 || slices.Contains(known, name) {
		return nil
	}
	return unfit("it has no %s %q (there are: %s)", kind, name, strings.Join(known, ", "))
}

// within checks a gain against the range that the last call returned.
func (f *fault) within(limits C.Range, what string, db float64) error {
	low, high := float64(limits.minimum), float64(limits.maximum)
	if f.c.status == 0 && low < high && (db < low || db > high) {
		return unfit("%s goes from %g to %g dB, not to %g", what, low, high, db)
	}
	return nil
}

// spans are the rates or the frequencies that a radio offers.
type spans []span

type span struct{ low, high float64 }

// spans takes over the ranges that the last call returned.
func (f *fault) spans(list *C.Range, n *C.size_t) (all spans) {
	if f.c.status != 0 {
		return nil
	}
	defer C.shim_free(unsafe.Pointer(list))
	for _, r := range unsafe.Slice(list, *n) {
		all = append(all, span{float64(r.minimum), float64(r.maximum)})
	}
	return all
}

func (all spans) cover(value float64) bool {
	return len(all) == 0 || slices.ContainsFunc(all, func(s span) bool { return value >= s.low-1 && value <= s.high+1 })
}

// hull is the one span from the least value to the greatest.
func (all spans) hull() spans {
	if len(all) == 0 {
		return nil
	}
	hull := all[0]
	for _, s := range all {
		hull = span{min(hull.low, s.low), max(hull.high, s.high)}
	}
	return spans{hull}
}

func (s span) clamp(value float64) float64 { return min(max(value, s.low), s.high) }

func (all spans) byDistanceFrom(value float64) spans {
	return slices.SortedStableFunc(slices.Values(all), func(a, b span) int {
		return cmp.Compare(math.Abs(a.clamp(value)-value), math.Abs(b.clamp(value)-value))
	})
}

// nearest needs at least one span.
func (all spans) nearest(value float64) float64 { return all.byDistanceFrom(value)[0].clamp(value) }

// around keeps as many as a message has room for: UHD lists hundreds.
func (all spans) around(value float64) spans {
	few := all.byDistanceFrom(value)[:min(len(all), 6)]
	slices.SortFunc(few, func(a, b span) int { return cmp.Compare(a.low, b.low) })
	return few
}

func (all spans) String() string {
	texts := make([]string, len(all))
	for k, s := range all {
		if texts[k] = fmt.Sprintf("%ge6", s.low/1e6); s.high > s.low {
			texts[k] += fmt.Sprintf(" to %ge6", s.high/1e6)
		}
	}
	return strings.Join(texts, ", ")
}
