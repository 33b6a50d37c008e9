package apdu

import (
	"bytes"
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"go.yaml.in/yaml/v3"
)

//go:embed families
var familyFiles embed.FS

// builtIn is the table of families: a file in families/, and the code for what
// its names and layouts cannot say. A family comes after the one that it extends.
func builtIn() []builtInFamily {
	return []builtInFamily{
		{"iso7816", nil},
		{"emv", readEMV},
		{"desfire", readDESFire},
		{"plus", readPlus},
		{"ndef", nil},
		{"wallets", nil},
		{"keys", nil},
		{"fido", readFIDO},
		{"identity", nil},
		{"seos", nil},
		{"calypso", nil},
		{"globalplatform", nil},
	}
}

type builtInFamily struct {
	file string
	more func(*exchange)
}

// A Catalog holds families of applications, with the names of their commands,
// statuses and data objects. A nil Catalog holds the built-in ones.
type Catalog struct{ families []*family }

var defaults struct {
	sync.Once
	Catalog
}

// defaultCatalog is read when the first APDU is heard, so that other inputs do not pay for it.
func defaultCatalog() *Catalog {
	defaults.Do(func() {
		for _, b := range builtIn() {
			text, err := familyFiles.ReadFile("families/" + b.file + ".yaml")
			if err := cmp.Or(err, defaults.add(text, b.more)); err != nil {
				panic(fmt.Sprintf("apdu: %s: %v", b.file, err))
			}
		}
	})
	return &defaults.Catalog
}

// ParseCatalog adds a user's families, each a YAML document, to the built-in
// ones. Where two name the same application, the user's wins.
func ParseCatalog(text []byte) (*Catalog, error) {
	c := &Catalog{slices.Clone(defaultCatalog().families)}
	if err := c.add(text, nil); err != nil {
		return nil, err
	}
	if len(c.families) == len(defaultCatalog().families) {
		return nil, errors.New("it describes no family: give at least a name, and applications or commands")
	}
	return c, nil
}

func (c *Catalog) add(text []byte, more func(*exchange)) error {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for {
		f := &family{more: more}
		if err := decoder.Decode(f); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if f.Name == "" {
			return errors.New("a family needs a name")
		}
		if f.Extends != "" {
			if f.parent = c.named(f.Extends); f.parent == nil {
				return fmt.Errorf("%s extends %q, but no family before it has that name", f.Name, f.Extends)
			}
			f.Payment, f.Native, f.Wrapped = f.Payment || f.parent.Payment, f.parent.Native, f.parent.Wrapped
			f.more = f.parent.more
		}
		c.families = append(c.families, f)
	}
}

func (c *Catalog) all() []*family {
	if c == nil {
		c = defaultCatalog()
	}
	return c.families
}

// iso is the family of ISO/IEC 7816-4 itself.
func (c *Catalog) iso() *family { return c.all()[0] }

func (c *Catalog) named(name string) *family {
	for _, f := range slices.Backward(c.all()) {
		if f.Name == name {
			return f
		}
	}
	return nil
}

// application finds the longest AID that opens aid.
func (c *Catalog) application(aid []byte) (name string, of *family) {
	longest := 0
	for _, f := range c.all() {
		if e := f.Applications.match(aid, nil); e != nil && e.digits >= longest {
			name, of, longest = e.value, f, e.digits
		}
	}
	return name, of
}
