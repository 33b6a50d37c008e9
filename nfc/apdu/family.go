package apdu

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/nfctap/nfctap/nfc/internal/fields"
)

// A family is applications that share their commands. docs/applications.md gives its YAML form.
type family struct {
	familyKeys
	parent *family
	more   func(*exchange)
}

type familyKeys struct {
	Name, Extends string
	Payment       bool
	// Native says that a command opens with its code, and a response with its
	// status. Wrapped says that they also travel in APDUs of class 90.
	Native, Wrapped bool
	Products        []string // how the names of the cards that speak it begin

	Applications, Files table[string]
	Successes, Refusals table[string]
	Commands            table[instruction]
	Tags                table[tag]
}

// UnmarshalYAML implements [yaml.Unmarshaler].
func (f *family) UnmarshalYAML(node *yaml.Node) error {
	return decodeKeys(node, &f.familyKeys,
		"name", "extends", "payment", "native", "wrapped", "products", "applications", "files", "successes", "refusals", "commands", "tags")
}

// An instruction's pattern is its header and data, without Lc. A native one's is its code.
type instruction struct {
	Name           string
	Data, Response fields.Layout
	Telling        bool // it shows that its family is in play, with no SELECT
	Secures        bool // it authenticates, and MACs or ciphers follow
	Enciphered     bool
	PIN            bool // its data is masked
}

// UnmarshalYAML implements [yaml.Unmarshaler].
func (c *instruction) UnmarshalYAML(node *yaml.Node) error {
	type keys instruction
	if node.Kind == yaml.ScalarNode {
		return node.Decode(&c.Name)
	}
	err := decodeKeys(node, (*keys)(c), "name", "data", "response", "telling", "secures", "enciphered", "pin")
	return cmp.Or(err, atLine(node, cmp.Or(c.Data.Check(), c.Response.Check())))
}

// A tag names a BER-TLV object.
type tag struct {
	Name string
	Type fields.Type
	Size int        // if set, an object of another size is something else
	Bits [][]string // for each byte, the names of its bits from the highest down
}

// UnmarshalYAML implements [yaml.Unmarshaler].
func (t *tag) UnmarshalYAML(node *yaml.Node) error {
	type keys tag
	if t.Type = "hex"; node.Kind == yaml.ScalarNode {
		return node.Decode(&t.Name)
	}
	err := decodeKeys(node, (*keys)(t), "name", "type", "size", "bits")
	return cmp.Or(err, atLine(node, t.Type.Check()))
}

// decodeKeys refuses a key that is not among those known, which is likely a slip.
func decodeKeys[T any](node *yaml.Node, to *T, known ...string) error {
	if node.Kind != yaml.MappingNode {
		return atLine(node, fmt.Errorf("expected the keys %s", strings.Join(known, ", ")))
	}
	for pair := range slices.Chunk(node.Content, 2) {
		if !slices.Contains(known, pair[0].Value) {
			return atLine(pair[0], fmt.Errorf("%q is not one of the keys %s", pair[0].Value, strings.Join(known, ", ")))
		}
	}
	return node.Decode(to)
}

func atLine(node *yaml.Node, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("line %d: %w", node.Line, err)
}

// A table is keyed by patterns of hex digits, in which x is any digit.
type table[T any] []entry[T]

type entry[T any] struct {
	want, mask []byte
	digits     int // that are not x
	value      T
}

// UnmarshalYAML implements [yaml.Unmarshaler].
func (t *table[T]) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind != yaml.MappingNode {
		return atLine(node, fmt.Errorf("expected keys in hex, each with its value"))
	}
	for pair := range slices.Chunk(node.Content, 2) {
		var e entry[T]
		if err := cmp.Or(atLine(pair[0], e.parse(pair[0].Value)), pair[1].Decode(&e.value)); err != nil {
			return err
		}
		*t = append(*t, e)
	}
	return nil
}

func (e *entry[T]) parse(pattern string) error {
	digits := strings.ToLower(strings.ReplaceAll(pattern, " ", ""))
	if digits == "" || len(digits)%2 != 0 || strings.Trim(digits, "0123456789abcdefx") != "" {
		return fmt.Errorf("%q is not bytes in hex: write two digits a byte, and x for any digit", pattern)
	}
	e.want, e.mask = make([]byte, len(digits)/2), make([]byte, len(digits)/2)
	for i, digit := range digits {
		if n := strings.IndexRune("0123456789abcdef", digit); n >= 0 {
			shift := 4 - i%2*4
			e.want[i/2] |= byte(n) << shift
			e.mask[i/2] |= 0xf << shift
			e.digits++
		}
	}
	return nil
}

// opens reports whether the pattern matches the start of head and tail, joined.
func (e *entry[T]) opens(head, tail []byte) bool {
	for i, want := range e.want {
		from, at := head, i
		if i >= len(head) {
			from, at = tail, i-len(head)
		}
		if at >= len(from) || from[at]&e.mask[i] != want {
			return false
		}
	}
	return true
}

// match returns the entry with the most digits that opens head and tail, or nil.
func (t table[T]) match(head, tail []byte) (best *entry[T]) {
	for i := range t {
		if e := &t[i]; e.opens(head, tail) && (best == nil || e.digits > best.digits) {
			best = e
		}
	}
	return best
}

// find is match for a pattern as long as the key.
func (t table[T]) find(key []byte) (best *entry[T]) {
	for i := range t {
		if e := &t[i]; len(e.want) == len(key) && e.opens(key, nil) && (best == nil || e.digits > best.digits) {
			best = e
		}
	}
	return best
}

// The lookups go on to the family that one extends. They take a nil family.

func (f *family) command(head, data []byte) *instruction {
	for ; f != nil; f = f.parent {
		if e := f.Commands.match(head, data); e != nil {
			return &e.value
		}
	}
	return nil
}

func (f *family) tag(id []byte, size int) *tag {
	for ; f != nil; f = f.parent {
		if e := f.Tags.find(id); e != nil && (e.value.Size == 0 || e.value.Size == size) {
			return &e.value
		}
	}
	return nil
}

func (f *family) file(id []byte) string {
	for ; f != nil; f = f.parent {
		if e := f.Files.find(id); e != nil {
			return e.value
		}
	}
	return ""
}

// A status is what a family makes of a status word or byte.
type status struct {
	words   string
	refused bool
	exact   bool // it was listed by itself, and not only its group
}

func (f *family) status(code []byte) status {
	for ; f != nil; f = f.parent {
		switch good, bad := f.Successes.find(code), f.Refusals.find(code); {
		case bad != nil && (good == nil || bad.digits > good.digits):
			return status{bad.value, true, bad.digits == 2*len(code)}
		case good != nil:
			return status{good.value, false, good.digits == 2*len(code)}
		}
	}
	return status{}
}

func (f *family) serves(product string) bool {
	return slices.ContainsFunc(f.Products, func(start string) bool { return strings.HasPrefix(product, start) })
}
