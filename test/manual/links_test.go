package manual

import (
	"slices"
	"strings"
	"testing"
)

const root = "../.."

func TestLinksLeadSomewhere(t *testing.T) {
	for _, link := range DeadLinks(root, Pages(t, root)) {
		t.Error("dead link at", link)
	}
}

func TestDeadLinksAreFound(t *testing.T) {
	page := parse("docs/api.md", "## The `seq`, again\n[a](#the-seq-again) [b](#gone) [c](../LICENSE)\n![d](gone.png) [e](../..)\n```text\n[f](gone.md)\n```\n")
	want := []string{"docs/api.md:2: #gone", "docs/api.md:3: gone.png", "docs/api.md:3: ../.."}
	if got := DeadLinks(root, []Page{page}); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestReadmeListsEveryPage(t *testing.T) {
	pages := Pages(t, root)
	for _, page := range pages[1:] {
		if !slices.ContainsFunc(pages[0].Prose, func(l Line) bool { return strings.Contains(l.Text, "]("+page.Name+")") }) {
			t.Errorf("README.md has no link to %s", page.Name)
		}
	}
}
