package main

import (
	"os"
	"testing"

	"github.com/nfctap/nfctap/blocks"
)

func TestReferenceIsCurrent(t *testing.T) {
	stored, err := os.ReadFile(page)
	if err != nil || string(stored) != reference(blocks.Kinds()) {
		t.Error("docs/blocks.md is missing or stale: run `go generate ./docs/...`")
	}
}
