// Package manual reads the manual's Markdown. Its tests follow every link and run
// every example; docs/contributing.md says how to write one.
package manual

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// A Page is one file of the manual.
type Page struct {
	Name     string // from the root, such as docs/api.md
	Prose    []Line // all that is outside the examples
	Examples []Example
}

// A Line is numbered from 1.
type Line struct {
	Number int
	Text   string
}

// An Example is a fenced block. Its fence reads ```language key=value key=value.
type Example struct {
	Line     int
	Language string
	Options  map[string]string
	Text     string
}

// Pages reads README.md and the pages in docs, below a root.
func Pages(tb testing.TB, root string) (pages []Page) {
	tb.Helper()
	entries, err := os.ReadDir(filepath.Join(root, "docs"))
	if err != nil {
		tb.Fatal(err)
	}
	names := []string{"README.md"}
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".md" {
			names = append(names, "docs/"+entry.Name())
		}
	}
	for _, name := range names {
		text, err := os.ReadFile(filepath.Join(root, name))
		if err != nil {
			tb.Fatal(err)
		}
		pages = append(pages, parse(name, string(text)))
	}
	return pages
}

func parse(name, text string) Page {
	page, number := Page{Name: name}, 0
	var open *Example
	for line := range strings.Lines(text) {
		number++
		info, isFence := strings.CutPrefix(strings.TrimSpace(line), "```")
		switch {
		case isFence && open == nil:
			language, options, _ := strings.Cut(info, " ")
			page.Examples = append(page.Examples, Example{Line: number, Language: language, Options: map[string]string{}})
			open = &page.Examples[len(page.Examples)-1]
			for option := range strings.FieldsSeq(options) {
				key, value, _ := strings.Cut(option, "=")
				open.Options[key] = value
			}
		case isFence:
			open = nil
		case open != nil:
			open.Text += line
		default:
			page.Prose = append(page.Prose, Line{number, strings.TrimSpace(line)})
		}
	}
	return page
}
