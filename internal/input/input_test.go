package input

import (
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/nfctap/nfctap/test/inputtest"
)

func linesOf(file string) (lines []string, err error) {
	f, err := New(iotest.OneByteReader(strings.NewReader(file)))
	if err != nil {
		return nil, err
	}
	for line, err := range NewLines(io.LimitReader(f.Text(), 1<<16)).All() {
		if err != nil {
			return lines, err
		}
		lines = append(lines, line.Text)
	}
	return lines, nil
}

var sameText = []string{
	"a\n\nµ",
	"\ufeffa\r\n\r\nµ\r\n",
	"a\r\rµ\r",
	"\xff\xfea\x00\n\x00\n\x00\xb5\x00",
	"\x00a\x00\n\x00\n\x00\xb5",
	"\xff\xfe\x00\x00a\x00\x00\x00\n\x00\x00\x00\n\x00\x00\x00\xb5\x00\x00\x00",
	inputtest.Gzip("a\n") + inputtest.Gzip("\nµ"),
	inputtest.Zstd(inputtest.Gzip("a\n\nµ")),
}

func TestTextHoweverItWasSaved(t *testing.T) {
	for _, file := range sameText {
		if got, err := linesOf(file); err != nil || !slices.Equal(got, []string{"a", "", "µ"}) {
			t.Errorf("%q: %q, %v", file, got, err)
		}
	}
}

func TestDamagedPackingIsExplained(t *testing.T) {
	gz, zst := inputtest.Gzip("some text"), inputtest.Zstd("some text")
	for file, want := range map[string]string{
		gz[:len(gz)-3]:           "its gzip data is cut off",
		gz[:5]:                   "its gzip data is cut off",
		zst[:len(zst)-3]:         "its zstd data is cut off",
		gz[:len(gz)-1] + "\x55":  "its gzip data is damaged",
		"PK\x03\x04 and so on..": "save the sheet as CSV",
	} {
		if _, err := linesOf(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", file, err)
		}
	}
}

func FuzzLines(f *testing.F) {
	for _, file := range sameText {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		if lines, _ := linesOf(file); strings.ContainsAny(strings.Join(lines, ""), "\r\n") {
			t.Errorf("%q", lines)
		}
	})
}
