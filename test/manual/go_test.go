package manual

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// addressFile joins each program, so that the test's daemon can stand in for the
// default one with no change of the source from run to run. The build is then cached.
const addressFile = `package main

import "os"

var addressOfDaemon = os.Getenv("` + daemonVariable + `")
`

// tryGo builds a program as if it lay in this module, and runs it.
func (d *desk) tryGo(page Page, e Example) error {
	if !strings.Contains(e.Text, "package main\n") {
		return errors.New("an example in Go must be a whole program")
	}
	source := strings.NewReplacer(`"`+defaultGRPC+`"`, "addressOfDaemon", "client.DefaultAddress", "addressOfDaemon").Replace(e.Text)
	pkg, err := filepath.Abs(fmt.Sprintf("%s_%d", strings.TrimSuffix(filepath.Base(page.Name), ".md"), e.Line))
	if err != nil {
		return err
	}
	work := d.t.TempDir()
	overlay, _ := json.Marshal(map[string]map[string]string{"Replace": {
		filepath.Join(pkg, "main.go"):    filepath.Join(work, "main.go"),
		filepath.Join(pkg, "address.go"): filepath.Join(work, "address.go"),
	}})
	for name, text := range map[string]string{"main.go": source, "address.go": addressFile, "overlay.json": string(overlay)} {
		if err := os.WriteFile(filepath.Join(work, name), []byte(text), 0o600); err != nil {
			return err
		}
	}
	program := filepath.Join(work, "example")
	build := exec.Command("go", "run", "-overlay", filepath.Join(work, "overlay.json"), "-exec", "cp", pkg, program)
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("it does not compile: %w\n%s", err, out)
	}
	if e.Options["needs"] != "" {
		return nil
	}
	out, err := d.run(e, program)
	if err == nil && out == "" {
		err = errors.New("it prints nothing")
	}
	return err
}
