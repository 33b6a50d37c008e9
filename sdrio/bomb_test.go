package sdrio

import (
	"strings"
	"testing"

	"github.com/nfctap/nfctap/test/inputtest"
)

func TestLiesAndBombsCostNoMemory(t *testing.T) {
	const huge = "\xf0\xff\xff\xff"
	bomb := inputtest.Bomb
	for _, c := range []struct{ name, file, want string }{
		{"a chunk of 4 GiB", "RIFF" + huge + "WAVEJUNK" + huge, "header is damaged"},
		{"4 GiB of samples", wav(1, 1, 16, "data"+huge+"1234"), "cut off after 2 samples"},
		{"endless chunks", bomb(wav(1, 1, 16, ""), "JUNK\x00\x10\x00\x00"+strings.Repeat("\x00", 4096)), "no samples start within"},
		{"an endless line", bomb("t,v\n0,", "1"), "longer than 4 MiB"},
		{"endless blank lines", bomb("t,v\n0,1\n1e-8,2\n", "\n"), "no sample for"},
		{"an endless string", bomb(`{"global": {"core:author": "`, "a"), "over 4 MiB"},
		{"a window of 2 GiB", "\x28\xb5\x2f\xfd\x00\xa8\x01\x00\x00", "zstd window"},
		{"layer on layer", inputtest.Gzip(inputtest.Gzip(inputtest.Gzip("x"))), "over and over"},
	} {
		var err error
		used := inputtest.Allocated(func() { err = readAll(Input{Path: "x", Stream: strings.NewReader(c.file)}).err })
		if !strings.Contains(err.Error(), c.want) || used > inputtest.Modest {
			t.Errorf("%s: %d MiB, %v", c.name, used>>20, err)
		}
	}
}
