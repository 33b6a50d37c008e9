// Package flowgraphs holds the graphs that nfctap itself runs, and loads them
// and users' own with the built-in blocks.
package flowgraphs

import (
	"embed"
	"errors"
	"io/fs"
	"path/filepath"

	"github.com/nfctap/nfctap/blocks"
	"github.com/nfctap/nfctap/blocks/sink"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/nfc"
)

//go:embed *.yaml
var builtIn embed.FS

// builtInPrefix marks the embedded files in messages.
const builtInPrefix = "built-in "

// BuiltIn loads one of the embedded graphs, such as "file.yaml".
func BuiltIn(name string) (*graph.Graph, error) {
	text, err := builtIn.ReadFile(name)
	if err != nil {
		return nil, err
	}
	return graph.Loader{Kinds: blocks.Kinds(), Include: include}.Load(builtInPrefix+name, text)
}

// Open loads a file, which may name the extra blocks as well as the built-in
// ones. It may include files beside it, and the embedded graphs by name.
func Open(path string, extra ...graph.Kind) (*graph.Graph, error) {
	text, err := read(path)
	if err != nil {
		return nil, err
	}
	return graph.Loader{Kinds: append(blocks.Kinds(), extra...), Include: include}.Load(path, text)
}

// include prefers an embedded graph, so that no stray file can change one.
func include(from, name string) (string, []byte, error) {
	if text, err := builtIn.ReadFile(name); !errors.Is(err, fs.ErrNotExist) {
		return builtInPrefix + name, text, err
	}
	if !filepath.IsAbs(name) {
		name = filepath.Join(filepath.Dir(from), name)
	}
	text, err := read(name)
	return name, text, err
}

func read(path string) ([]byte, error) {
	text, err := input.ReadYAML(path, "a flowgraph")
	return text, input.Blame(path, err)
}

// Find returns the first block of a graph that has the type B.
func Find[B graph.Block](g *graph.Graph) (block B, found bool) {
	for _, b := range g.Blocks() {
		if block, found = b.(B); found {
			break
		}
	}
	return block, found
}

// OnEvent sets the handler of a graph's one events block. A radio that has auto_gain
// set follows the same events.
func OnEvent(g *graph.Graph, handle func(nfc.Event) error) error {
	if radio, ok := Find[*source.Radio](g); ok {
		handle = radio.KeepGain(handle)
	}
	count := 0
	for _, b := range g.Blocks() {
		if events, ok := b.(*sink.Events); ok {
			events.Handle = handle
			count++
		}
	}
	if count != 1 {
		return errors.New("the flowgraph must end in exactly one block of type events, as receiver.yaml does")
	}
	return nil
}
