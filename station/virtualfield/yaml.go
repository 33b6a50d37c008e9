package virtualfield

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/nfctap/nfctap/internal/input"
)

// decodeYAML fills c, and returns the node of each key at the top. Its errors are in the
// file's own terms, where the library's would name types of Go.
func decodeYAML(text []byte, c *Config) (nodes map[string]yaml.Node, err error) {
	var document yaml.Node
	if err := yaml.Unmarshal(text, &document); err != nil {
		return nil, notYAML(err)
	}
	if len(document.Content) == 0 {
		return nil, nil
	}
	if err := (checker{}).check(document.Content[0], "the file", reflect.TypeFor[Config]()); err != nil {
		return nil, err
	}
	if err := errors.Join(document.Decode(c), document.Decode(&nodes)); err != nil {
		return nil, notYAML(err)
	}
	return nodes, nil
}

func notYAML(err error) error {
	fault := strings.TrimPrefix(err.Error(), "yaml: ")
	if strings.HasPrefix(fault, "found ") { // the library names every line but the first
		fault = "line 1: " + fault
	}
	return fmt.Errorf("it is not valid YAML: %s", fault)
}

// A checker holds nodes against the types that they are to fill. It takes each once,
// however many aliases lead to it.
type checker map[checked]bool

type checked struct {
	node *yaml.Node
	as   reflect.Type
}

func (c checker) check(n *yaml.Node, name string, t reflect.Type) error {
	if n.Alias != nil {
		n = n.Alias
	}
	if n.ShortTag() == "!!null" || c[checked{n, t}] {
		return nil
	}
	c[checked{n, t}] = true
	switch t.Kind() {
	case reflect.Struct, reflect.Map:
		return c.checkMapping(n, name, t)
	case reflect.Slice:
		if n.Kind != yaml.SequenceNode {
			return fmt.Errorf("line %d: %s must be a list, each item starting with `- `", n.Line, name)
		}
		for _, item := range n.Content {
			if err := c.check(item, "each of "+name, t.Elem()); err != nil {
				return err
			}
		}
		return nil
	}
	return checkValue(n, name, t)
}

func (c checker) checkMapping(n *yaml.Node, name string, t reflect.Type) error {
	if n.Kind != yaml.MappingNode {
		return fmt.Errorf("line %d: %s must be made of `key: value`", n.Line, name)
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := pair[0], pair[1]
		valueType, err := typeOfKey(key, value, t)
		if err == nil && seen[key.Value] {
			err = fmt.Errorf("%.40q stands twice", key.Value)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", key.Line, err)
		}
		if err := c.check(value, fmt.Sprintf("%.40q", key.Value), valueType); err != nil {
			return err
		}
		seen[key.Value] = true
	}
	return nil
}

func typeOfKey(key, value *yaml.Node, in reflect.Type) (reflect.Type, error) {
	switch isMerge := key.ShortTag() == "!!merge"; {
	case key.Kind == yaml.MappingNode || key.Kind == yaml.SequenceNode:
		return nil, errors.New("a key must be one word")
	case isMerge && value.Kind == yaml.SequenceNode:
		return reflect.SliceOf(in), nil
	case isMerge:
		return in, nil
	case in.Kind() == reflect.Map:
		return in.Elem(), nil
	}
	var keys []string
	for field := range in.Fields() {
		if keys = append(keys, field.Tag.Get("yaml")); field.Tag.Get("yaml") == key.Value {
			return field.Type, nil
		}
	}
	return nil, input.Unknown("key", key.Value, keys)
}

func checkValue(n *yaml.Node, name string, t reflect.Type) error {
	if strings.ContainsRune(n.Value, utf8.RuneError) {
		return fmt.Errorf("line %d: %s has a character of an unknown code page: save the file as UTF-8", n.Line, name)
	}
	if t.Kind() != reflect.String && n.Kind == yaml.ScalarNode {
		n.Style, n.Tag = 0, "" // a number in quotes is that number
	}
	var number float64
	fits := n.Decode(reflect.New(t).Interface()) == nil
	wanted := map[reflect.Kind]string{reflect.String: "one line of text", reflect.Bool: "true or false", reflect.Float64: "a number"}[t.Kind()]
	if wanted == "" && name == `"max_bitrate"` { // the standards' own figure is 847.5
		wanted = "a number"
	} else if wanted == "" {
		wanted, fits = "a whole number", fits && n.Decode(&number) == nil && number == math.Trunc(number)
	}
	switch {
	case fits:
		return nil
	case n.Kind == yaml.ScalarNode:
		return fmt.Errorf("line %d: %s must be %s, not %.40q", n.Line, name, wanted, n.Value)
	}
	return fmt.Errorf("line %d: %s must be %s", n.Line, name, wanted)
}
