package graph

import (
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Limits of a flowgraph file, far above any real one.
const (
	formatVersion = 1
	maxFileSize   = 1 << 20
	maxBlocks     = 256
	maxIncludes   = 16
)

// A Loader builds graphs from YAML files such as this:
//
//	version: 1
//	include: [receiver.yaml]
//	blocks:
//	  source: {type: file, path: capture.wav}
//	connections:
//	  - source -> tuner.in
//
// A port's name may be left out where the block has only one on that side. A
// block listed again without a type gets new settings.
//
// The arrow => joins two blocks with no queue: they take turns on one thread.
// The second must have no other input, and a deadline does not end its Receive.
type Loader struct {
	Kinds []Kind
	// Include returns the text of a file that the file from includes, and the
	// name to give it in messages. If nil, files cannot include others.
	Include func(from, name string) (path string, text []byte, err error)
}

// Load builds the graph that text describes. Errors give the file's name and
// line. The caller may change settings before [Graph.Check] or [Graph.Run].
func (l Loader) Load(name string, text []byte) (*Graph, error) {
	g := &Graph{origin: &origin{kinds: l.Kinds, texts: []source{{name, text}}}}
	f := &file{Loader: l, name: name, graph: g}
	if err := f.load(text); err != nil {
		return nil, err
	}
	return g, nil
}

type file struct {
	Loader
	name  string
	graph *Graph
}

func (f *file) where(at *yaml.Node) string { return fmt.Sprintf("%s:%d: ", f.name, at.Line) }

func (f *file) errorf(at *yaml.Node, format string, args ...any) error {
	return fmt.Errorf("%s%w", f.where(at), fmt.Errorf(format, args...))
}

var yamlPrefix = regexp.MustCompile(`^yaml: (line (\d+): )?`)

func (f *file) load(text []byte) error {
	if len(text) > maxFileSize {
		return fmt.Errorf("%s: larger than %d KiB, the limit for a flowgraph", f.name, maxFileSize>>10)
	}
	var doc yaml.Node
	if err := yaml.Unmarshal(text, &doc); err != nil {
		line := "1"
		if m := yamlPrefix.FindStringSubmatch(err.Error()); m != nil && m[2] != "" {
			line = m[2]
		}
		return fmt.Errorf("%s:%s: not valid YAML: %s", f.name, line, yamlPrefix.ReplaceAllString(err.Error(), ""))
	}
	if len(doc.Content) == 0 {
		return fmt.Errorf("%s: empty: a flowgraph has version, blocks and connections", f.name)
	}
	sections := []member[func(*yaml.Node) error]{
		{name: "version", value: f.version},
		{name: "include", value: f.each("include", f.include)},
		{name: "blocks", value: f.blocks},
		{name: "connections", value: f.each("connections", f.connect)},
	}
	entries, err := f.mapping(doc.Content[0], "a flowgraph")
	if err != nil {
		return err
	}
	for _, e := range entries {
		if _, ok := find(sections, e.key.Value); !ok {
			return f.errorf(e.key, "unknown section %q (there are: %s)", e.key.Value, choices(sections))
		}
	}
	if lookup(entries, "version") == nil {
		return f.errorf(doc.Content[0], "no version: add `version: %d`", formatVersion)
	}
	for _, s := range sections {
		if value := lookup(entries, s.name); value != nil {
			if err := s.value(value); err != nil {
				return err
			}
		}
	}
	return nil
}

type entry struct{ key, value *yaml.Node }

func lookup(entries []entry, key string) *yaml.Node {
	if i := slices.IndexFunc(entries, func(e entry) bool { return e.key.Value == key }); i >= 0 {
		return entries[i].value
	}
	return nil
}

func (f *file) mapping(n *yaml.Node, what string) (entries []entry, err error) {
	if n.Alias != nil {
		n = n.Alias
	}
	if n.Kind != yaml.MappingNode && n.Tag != "!!null" {
		return nil, f.errorf(n, "%s must be a mapping of `name: value` lines", what)
	}
	if len(n.Content) > 2*maxBlocks {
		return nil, f.errorf(n, "%s has more than %d entries, the limit", what, maxBlocks)
	}
	for pair := range slices.Chunk(n.Content, 2) {
		if len(pair) < 2 || lookup(entries, pair[0].Value) != nil {
			return nil, f.errorf(pair[0], "%q stands twice in %s", pair[0].Value, what)
		}
		entries = append(entries, entry{pair[0], pair[1]})
	}
	return entries, nil
}

// each reads a section that is a list of one-line items.
func (f *file) each(section string, read func(*yaml.Node) error) func(*yaml.Node) error {
	return func(list *yaml.Node) error {
		if list.Kind != yaml.SequenceNode && list.Tag != "!!null" {
			return f.errorf(list, "%s must be a list, each line starting with `- `", section)
		}
		for _, item := range list.Content {
			if item.Kind != yaml.ScalarNode {
				return f.errorf(item, "each item of %s must be one line of text", section)
			}
			if err := read(item); err != nil {
				return err
			}
		}
		return nil
	}
}

func (f *file) version(n *yaml.Node) error {
	if n.Value != fmt.Sprint(formatVersion) {
		return f.errorf(n, "version %q is unknown: this program reads version %d", n.Value, formatVersion)
	}
	return nil
}

func (f *file) include(n *yaml.Node) error {
	if f.Include == nil || len(f.graph.origin.texts) > maxIncludes {
		return f.errorf(n, "cannot include %q: too many includes (does a file include itself?)", n.Value)
	}
	path, text, err := f.Include(f.name, n.Value)
	if err != nil {
		return f.errorf(n, "cannot include %q: %w", n.Value, err)
	}
	f.graph.origin.texts = append(f.graph.origin.texts, source{path, text})
	inner := *f
	inner.name = path
	return inner.load(text)
}

func (f *file) blocks(n *yaml.Node) error {
	entries, err := f.mapping(n, "blocks")
	if err != nil {
		return err
	}
	var faults []error
	for _, e := range entries {
		faults = append(faults, f.block(e.key, e.value))
	}
	return errors.Join(faults...)
}

var blockName = regexp.MustCompile(`^\w+(-\w+)*$`)

func (f *file) block(key, body *yaml.Node) error {
	name := key.Value
	if !blockName.MatchString(name) {
		return f.errorf(key, "block %q: a name takes only letters, digits, _ and -", name)
	}
	entries, err := f.mapping(body, fmt.Sprintf("block %q", name))
	if err != nil {
		return err
	}
	n, kind := f.graph.node(name), lookup(entries, "type")
	switch {
	case n == nil && kind == nil:
		return f.errorf(key, "block %q has no type (there are: %s)", name, f.kindNames())
	case n != nil && kind != nil:
		return f.errorf(key, "block %q exists already: rename it, or leave out its type to change its settings", name)
	case n == nil:
		i := slices.IndexFunc(f.Kinds, func(k Kind) bool { return k.Name == kind.Value })
		if i < 0 {
			return f.errorf(kind, "block %q: unknown type %q (there are: %s)", name, kind.Value, f.kindNames())
		}
		f.graph.Add(name, f.Kinds[i].New())
		n = f.graph.node(name)
	}
	n.where = f.where(key)
	for _, e := range entries {
		if e.value == kind {
			continue
		}
		setting, ok := find(n.settings, e.key.Value)
		if !ok {
			return f.errorf(e.key, "block %q: unknown setting %q (there are: %s)", name, e.key.Value, choices(n.settings))
		}
		if err := decode(e.value, setting); err != nil {
			return f.errorf(e.value, "block %q: setting %q: %w", name, e.key.Value, err)
		}
	}
	return nil
}

func decode(n *yaml.Node, setting reflect.Value) error {
	err := n.Decode(setting.Addr().Interface())
	var number float64
	rounded := setting.CanInt() && n.Decode(&number) == nil && number != float64(setting.Int())
	if _, mismatch := errors.AsType[*yaml.TypeError](err); mismatch || rounded {
		return fmt.Errorf("%q is not a valid %s", n.Value, valueName(setting.Type()))
	}
	return err
}

func (f *file) kindNames() string {
	names := make([]string, len(f.Kinds))
	for i, k := range f.Kinds {
		names[i] = k.Name
	}
	return strings.Join(names, ", ")
}

var arrow = regexp.MustCompile(`[-=]>`)

// connect reads a chain such as "a => b -> c.in".
func (f *file) connect(n *yaml.Node) error {
	ends, arrows := arrow.Split(n.Value, -1), arrow.FindAllString(n.Value, -1)
	if len(ends) < 2 {
		return f.errorf(n, "%q is no connection: write `block.port -> block.port`", n.Value)
	}
	for i := range len(ends) - 1 {
		from, to := strings.TrimSpace(ends[i]), strings.TrimSpace(ends[i+1])
		out, err := endpoint(f.graph, from, "output", func(n *node) []member[output] { return n.outputs })
		if err != nil {
			return f.errorf(n, "%w", err)
		}
		in, err := endpoint(f.graph, to, "input", func(n *node) []member[input] { return n.inputs })
		if err != nil {
			return f.errorf(n, "%w", err)
		}
		if out.port.itemType() != in.port.itemType() {
			return f.errorf(n, "%s sends %s, but %s takes %s", out.name, itemName(out.port), in.name, itemName(in.port))
		}
		box := in.port.vacancy()
		if box == nil || len(in.port.inboxes()) > maxBlocks {
			return f.errorf(n, "%s is connected already and takes no further connection", in.name)
		}
		out.port.join(box, arrows[i] == "=>")
	}
	return nil
}

type end[P port] struct {
	name string // block.port
	port P
}

func endpoint[P port](g *Graph, text, side string, ports func(*node) []member[P]) (end[P], error) {
	block, name, named := strings.Cut(text, ".")
	n := g.node(block)
	if n == nil {
		return end[P]{}, fmt.Errorf("no block is named %q", block)
	}
	all := ports(n)
	if !named {
		if len(all) != 1 {
			return end[P]{}, fmt.Errorf("block %q: name one %s as %s.PORT (there are: %s)", block, side, block, choices(all))
		}
		name = all[0].name
	}
	p, ok := find(all, name)
	if !ok {
		return end[P]{}, fmt.Errorf("block %q has no %s %q (there are: %s)", block, side, name, choices(all))
	}
	return end[P]{block + "." + name, p}, nil
}
