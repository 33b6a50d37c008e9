package graph

import (
	"fmt"
	"strconv"
)

// A Kind is a type of block that flowgraph files can name.
type Kind struct {
	Name    string
	Summary string
	New     func() Block // returns a block with its default settings
}

// A Description lists the ports and settings of a [Kind], for the manual.
type Description struct {
	Inputs, Outputs, Settings []Entry
}

// An Entry describes a port or a setting.
type Entry struct {
	Name    string
	Type    string // of a port's items, or of a setting's value
	Default string // of a setting
	Help    string // from the field's `help` tag
}

// Describe inspects a new block of this kind.
func (k Kind) Describe() (d Description) {
	a := inspect(k.New())
	for _, m := range a.inputs {
		d.Inputs = append(d.Inputs, Entry{Name: m.name, Type: itemName(m.value), Help: m.help})
	}
	for _, m := range a.outputs {
		d.Outputs = append(d.Outputs, Entry{Name: m.name, Type: itemName(m.value), Help: m.help})
	}
	for _, m := range a.settings {
		e := Entry{Name: m.name, Type: valueName(m.value.Type()), Help: m.help}
		if !m.value.IsZero() {
			if e.Default = fmt.Sprint(m.value); m.value.CanFloat() {
				e.Default = strconv.FormatFloat(m.value.Float(), 'f', -1, 64)
			}
		}
		d.Settings = append(d.Settings, e)
	}
	return d
}
