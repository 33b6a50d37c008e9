package input

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// maxLine is far above any row of samples, and above a message of 1 MiB in hex.
const maxLine = 4 << 20

// textEncoding goes by the byte-order mark, or by where an ASCII character's
// zeros lie. Bytes of a code page stay as they are.
func textEncoding(head []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xef\xbb\xbf"):
		return unicode.UTF8BOM
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), len(head) > 1 && head[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\x00"):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return encoding.Nop
}

// Text returns the content as UTF-8 with no byte-order mark.
func (f *File) Text() io.Reader {
	return transform.NewReader(f, textEncoding(f.Head(4)).NewDecoder())
}

// TextHead returns [File.Head] as UTF-8, or "" if it is not text.
func (f *File) TextHead(n int) string {
	head := f.Head(n)
	text, _ := textEncoding(head).NewDecoder().Bytes(head[:min(len(head), 4096)])
	other := 0
	for _, c := range text {
		switch {
		case c >= 0x7f:
			other++
		case c < ' ' && !strings.ContainsRune("\t\n\f\r\x1a\x1b", rune(c)):
			return ""
		}
	}
	if 2*other > len(text) {
		return ""
	}
	return string(text)
}

// A Line is one line of text, without its end.
type Line struct {
	Number int // from 1
	Text   string
}

// Lines reads text a line at a time. A line ends in LF, CR or both.
type Lines struct {
	scanner  *bufio.Scanner
	number   int
	afterCR  bool
	searched int // bytes of the next line that are known to hold no end
}

// NewLines starts to read text.
func NewLines(text io.Reader) *Lines {
	l := &Lines{scanner: bufio.NewScanner(text)}
	l.scanner.Buffer(make([]byte, HeadSize), maxLine)
	l.scanner.Split(l.split)
	return l
}

func (l *Lines) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	start := 0
	if l.afterCR && len(data) > 0 && data[0] == '\n' {
		start = 1
	}
	for end := max(start, l.searched); end < len(data); end++ {
		if c := data[end]; c == '\n' || c == '\r' {
			l.afterCR, l.searched = c == '\r', 0
			return end + 1, data[start:end], nil
		}
	}
	l.searched = len(data)
	if atEOF && len(data) > start {
		return len(data), data[start:], nil
	}
	return 0, nil, nil
}

// Next returns the next line, or [io.EOF].
func (l *Lines) Next() (Line, error) {
	if l.number++; l.scanner.Scan() {
		return Line{l.number, l.scanner.Text()}, nil
	}
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return Line{}, fmt.Errorf("line %d is longer than %d MiB, the limit", l.number, maxLine>>20)
	case err != nil:
		return Line{}, err
	}
	return Line{}, io.EOF
}

// All yields the lines, and last the error that ended them early, if any.
func (l *Lines) All() iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		for {
			line, err := l.Next()
			if errors.Is(err, io.EOF) || !yield(line, err) || err != nil {
				return
			}
		}
	}
}
