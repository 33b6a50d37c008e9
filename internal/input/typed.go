package input

import (
	"fmt"
	"io"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"
)

// maxTyped is far above any file that people write by hand, and far below a recording.
const maxTyped = 1 << 20

// ReadTyped reads a file that people write by hand, such as "a script". It undoes what
// editors and word processors do to one. Bytes of a code page become U+FFFD.
func ReadTyped(path, what string) (string, error) {
	file, err := Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file.Text(), maxTyped+1))
	if err != nil {
		return "", err
	}
	if len(data) > maxTyped {
		return "", fmt.Errorf("it is larger than %d KiB, the limit for %s", maxTyped>>10, what)
	}
	text := strings.TrimRight(strings.ToValidUTF8(string(data), "\ufffd"), "\x00\x1a") // padding, and the end of a file in DOS
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "").Replace(text), nil
}

var (
	indentation = regexp.MustCompile(`(?m)^[ \t]+`)
	// noBreakSpaces are those that stand where YAML wants spaces.
	noBreakSpaces = regexp.MustCompile(`(?m)^[ \t\x{a0}]+|[-:,>]\x{a0}+|\x{a0}+[-#]|\x{a0}+$`)
	// tabStops are those that editors are set to, the most usual first.
	tabStops = []int{4, 2, 8, 3}
)

// ReadYAML is [ReadTyped] for YAML, which forbids tabs and no-break spaces in its layout.
// A tab is as wide as makes the most sense of the file: at a wrong width, a line
// is an error, or passes for more text of the line before.
func ReadYAML(path, what string) ([]byte, error) {
	text, err := ReadTyped(path, what)
	text = noBreakSpaces.ReplaceAllStringFunc(text, func(s string) string { return strings.ReplaceAll(s, "\u00a0", " ") })
	if err != nil || !strings.Contains(text, "\t") {
		return []byte(text), err
	}
	var best []byte
	most := -1
	for _, stop := range tabStops {
		spaced := []byte(indentation.ReplaceAllStringFunc(text, strings.NewReplacer("\t", strings.Repeat(" ", stop)).Replace))
		var document yaml.Node
		_ = yaml.Unmarshal(spaced, &document) // it then has no nodes, and the caller reports why
		if nodes := countNodes(&document); nodes > most {
			best, most = spaced, nodes
		}
	}
	return best, nil
}

func countNodes(n *yaml.Node) int {
	count := len(n.Content)
	for _, inner := range n.Content {
		count += countNodes(inner)
	}
	return count
}
