package main

import (
	"strings"
	"testing"

	"github.com/nfctap/nfctap/test/needs"
)

func TestSomeCapturesMeetTheTargets(t *testing.T) {
	needs.Time(t, "it draws and measures 255 captures")
	var text strings.Builder
	all := tally{log: &text}
	for seed := range uint64(255) {
		if err := all.try(t.Context(), seed); err != nil {
			t.Fatal(err)
		}
	}
	if all.write(&text); !all.meetsTargets() || all.verdicts.of < 1000 {
		t.Error(text.String())
	}
}
