package input

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// maxValue bounds one value of a document, and so the memory to read it.
const maxValue = 4 << 20

// JSON reads a document of any length, a value at a time.
type JSON struct {
	decoder *json.Decoder
	budget  io.LimitedReader
	lines   lineCounter
}

// A lineCounter counts the line ends that are written to it.
type lineCounter int

func (c *lineCounter) Write(b []byte) (int, error) {
	*c += lineCounter(bytes.Count(b, []byte("\n")))
	return len(b), nil
}

// NewJSON starts to read UTF-8 text.
func NewJSON(text io.Reader) *JSON {
	j := new(JSON)
	j.budget.R = io.TeeReader(text, &j.lines)
	j.decoder = json.NewDecoder(&j.budget)
	return j
}

// maxRespelt bounds the numbers of one value that are spelt anew, since each costs a pass over it.
const maxRespelt = 32

// Value decodes the next value. It takes 7.0 for a whole number and 1.0 for true, as
// pandas and MATLAB write them.
func Value[T any](j *JSON) (value T, err error) {
	text, err := j.raw()
	if err != nil {
		return value, err
	}
	for respelt := 0; ; respelt++ {
		err := json.Unmarshal(text, &value)
		mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err)
		if !ok {
			return value, err
		}
		before, after := text[:min(int(mismatch.Offset), len(text))], text[min(int(mismatch.Offset), len(text)):]
		rest := bytes.TrimRight(before, "+-.0123456789eE")
		plain := respell(string(before[len(rest):]), mismatch.Type.Kind())
		if plain == "" || respelt == maxRespelt || !strings.HasPrefix(mismatch.Value, "number") {
			return value, fmt.Errorf("line %d: %s", j.line(0)-bytes.Count(after, []byte("\n")), describe(mismatch))
		}
		text = slices.Concat(rest, []byte(plain), after)
	}
}

// respell returns a number as a value of that kind is written, or "" if it is none.
func respell(number string, kind reflect.Kind) (plain string) {
	value, err := strconv.ParseFloat(number, 64)
	switch {
	case err != nil || value != math.Trunc(value) || math.Abs(value) > math.MaxUint64:
		return ""
	case kind == reflect.Bool:
		return map[float64]string{0: "false", 1: "true"}[value]
	case kind < reflect.Int || kind > reflect.Uint64:
		return ""
	}
	if plain = strconv.FormatFloat(value+0, 'f', 0, 64); plain == number { // it is out of range
		return ""
	}
	return plain
}

// describe puts a mismatch in JSON's terms, where the library would name types of Go.
func describe(mismatch *json.UnmarshalTypeError) string {
	wanted := "an object"
	switch kind := mismatch.Type.Kind(); {
	case kind == reflect.Bool:
		wanted = "true or false"
	case kind >= reflect.Int && kind <= reflect.Int64:
		wanted = "a whole number"
	case kind >= reflect.Uint && kind <= reflect.Uint64:
		wanted = "a whole number from 0 up"
	case kind == reflect.Float64:
		wanted = "a number"
	case kind == reflect.String:
		wanted = "a string"
	case kind == reflect.Slice:
		wanted = "an array"
	}
	subject := "the value"
	if mismatch.Field != "" {
		subject = strconv.Quote(mismatch.Field[strings.LastIndex(mismatch.Field, ".")+1:])
	}
	return fmt.Sprintf("%s must be %s (found: %.40s)", subject, wanted, mismatch.Value)
}

func (j *JSON) raw() (text json.RawMessage, err error) {
	j.budget.N = maxValue
	err = j.explain(j.decoder.Decode(&text))
	return text, err
}

// Skip passes over the next value.
func (j *JSON) Skip() error {
	_, err := j.raw()
	return err
}

// unread is what the decoder holds and has not yet taken.
func (j *JSON) unread() []byte {
	text, _ := io.ReadAll(j.decoder.Buffered()) // it is in memory
	return text
}

// line is that of the byte so far ahead of the decoder.
func (j *JSON) line(ahead int) int {
	unread := j.unread()
	return 1 + int(j.lines) - bytes.Count(unread[min(ahead, len(unread)):], []byte("\n"))
}

// Ended reports whether the text has ended, after a whole value.
func (j *JSON) Ended() bool {
	if j.budget.N = maxValue; j.decoder.More() {
		return false
	}
	_, err := j.decoder.Token()
	return errors.Is(err, io.EOF) && j.budget.N > 0
}

// Object reads an object. The function member must read each key's value.
func (j *JSON) Object(member func(key string) error) error {
	return j.within('{', func() error {
		token, err := j.token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		return member(key)
	})
}

// Array reads an array. The function element must read one value.
func (j *JSON) Array(element func() error) error { return j.within('[', element) }

func (j *JSON) within(open json.Delim, each func() error) error {
	token, err := j.token()
	if err != nil || token == nil {
		return err
	}
	if token != open {
		return fmt.Errorf("line %d: its JSON lacks a %q", j.line(0), open.String())
	}
	for j.decoder.More() {
		if err := each(); err != nil {
			return err
		}
	}
	_, err = j.token()
	return err
}

func (j *JSON) token() (json.Token, error) {
	j.budget.N = maxValue
	token, err := j.decoder.Token()
	return token, j.explain(err)
}

func (j *JSON) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case j.budget.N == 0:
		return fmt.Errorf("its JSON has a value of over %d MiB, the limit", maxValue>>20)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("its JSON is cut off: save it again")
	}
	if _, isSyntax := errors.AsType[*json.SyntaxError](err); !isSyntax {
		return err
	}
	// The decoder stands before the value that it could not read.
	var ahead int
	if fault, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(j.unread(), new(json.RawMessage))); ok {
		ahead = max(int(fault.Offset)-1, 0)
	}
	return fmt.Errorf("its JSON is wrong in line %d: %w", j.line(ahead), err)
}
