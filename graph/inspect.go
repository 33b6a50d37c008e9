package graph

import (
	"reflect"
	"regexp"
	"strings"
	"time"
)

// A member is a field of a block, under the name that files and messages use.
type member[T any] struct {
	name  string
	help  string
	value T
}

// anatomy is what reflection finds in a block's struct, once, at load time.
type anatomy struct {
	inputs   []member[input]
	outputs  []member[output]
	counters []member[*Counter]
	settings []member[reflect.Value]
}

func inspect(block Block) (a anatomy) {
	v := reflect.ValueOf(block)
	if v.Kind() != reflect.Pointer || v.Elem().Kind() != reflect.Struct {
		return a
	}
	for _, f := range reflect.VisibleFields(v.Elem().Type()) {
		field, err := v.Elem().FieldByIndexErr(f.Index)
		if err != nil || f.Anonymous || !field.CanInterface() {
			continue
		}
		name, help := snakeCase(f.Name), f.Tag.Get("help")
		switch p := field.Addr().Interface().(type) {
		case input:
			a.inputs = append(a.inputs, member[input]{name, help, p})
		case output:
			a.outputs = append(a.outputs, member[output]{name, help, p})
		case *Counter:
			a.counters = append(a.counters, member[*Counter]{name, help, p})
		default:
			if key := f.Tag.Get("yaml"); key != "" && key != "-" {
				a.settings = append(a.settings, member[reflect.Value]{key, help, field})
			}
		}
	}
	return a
}

func (a *anatomy) inboxes() (all []inbox) {
	for _, in := range a.inputs {
		all = append(all, in.value.inboxes()...)
	}
	return all
}

func find[T any](members []member[T], name string) (value T, ok bool) {
	for _, m := range members {
		if m.name == name {
			return m.value, true
		}
	}
	return value, false
}

// choices lists the names for an error message.
func choices[T any](members []member[T]) string {
	if len(members) == 0 {
		return "none"
	}
	names := make([]string, len(members))
	for i, m := range members {
		names[i] = m.name
	}
	return strings.Join(names, ", ")
}

var wordBoundary = regexp.MustCompile(`([a-z0-9])([A-Z])`)

func snakeCase(name string) string {
	return strings.ToLower(wordBoundary.ReplaceAllString(name, "${1}_${2}"))
}

// itemName names what a port carries, without Go's package and pointer.
func itemName(p port) string {
	t := p.itemType()
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Name() == "" {
		return t.String()
	}
	return strings.ToLower(t.Name())
}

// valueName says in YAML's terms what a setting takes.
func valueName(t reflect.Type) string {
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Duration]():
		return "duration"
	case t.Kind() == reflect.Pointer:
		return valueName(t.Elem())
	case t.Kind() == reflect.Bool:
		return "true or false"
	case zero.CanInt(), zero.CanUint():
		return "integer"
	case zero.CanFloat():
		return "number"
	case t.Kind() == reflect.String:
		return "text"
	case t.Kind() == reflect.Slice:
		return "list"
	}
	return "mapping"
}
