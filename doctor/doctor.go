// Package doctor finds the radio that is attached, says why one gives nothing, and
// tries out which frequency and gain hear a reader best. It only ever receives.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/internal/host"
	"github.com/nfctap/nfctap/sdrio/soapy"
)

// Options say what is known of the set-up. Only Listen must be set.
type Options struct {
	Device        string  // SoapySDR's arguments; the one radio that is attached if empty
	Rate          float64 // the preset's if 0
	UpconverterHz float64
	Antenna       string
	Listen        time.Duration // the length of each trial
}

// Validate checks the options.
func (o Options) Validate() error {
	if o.Listen < 100*time.Millisecond || o.Listen > time.Minute {
		return errors.New("--listen must be from 100ms to 1m")
	}
	for pair := range strings.SplitSeq(strings.ToLower(o.Device), ",") {
		// Some drivers take their settings among the arguments, too.
		if key, value, _ := strings.Cut(pair, "="); strings.Contains(key, "bias") && strings.TrimSpace(value) != "false" {
			return fmt.Errorf("doctor never turns a bias tee on: take %q out of --device", pair)
		}
	}
	return nil
}

// Examine checks the installation and then listens, and writes what it finds as it
// goes. It fails unless it has heard a reader.
func Examine(ctx context.Context, w io.Writer, o Options) error {
	if err := o.Validate(); err != nil {
		return err
	}
	installed, err := soapy.Installed()
	if err != nil {
		say(w, failed, "library", err.Error())
		return errUnwell
	}
	if !checkSystem(w, host.This, installed, soapy.Arg(o.Device, "driver")) {
		return errUnwell
	}
	if o.Device == "" {
		radio, err := Sole()
		if err != nil {
			say(w, failed, "radio", strings.TrimSuffix(err.Error(), ": `nfctap doctor` says more"))
			return errUnwell
		}
		o.Device = radio.Device
		say(w, passed, "radio", fmt.Sprintf("%q, as --device %s", radio.Label, radio.Device))
	}
	return survey(ctx, w, o)
}

var errUnwell = errors.New("the radio cannot be used yet: mend what has failed, and run `nfctap doctor` again")

// The verdicts of a check.
const passed, noted, failed = "ok", "note", "FAIL"

func say(w io.Writer, verdict, check, finding string) {
	fmt.Fprintf(w, "%-4s  %-10s  %s\n", verdict, check, finding)
}

// checkSystem looks at the modules and the USB bus, for one driver or for any. It
// reports whether a radio is worth trying.
func checkSystem(w io.Writer, system host.System, installed soapy.Installation, driver string) bool {
	say(w, passed, "library", installed.Library)
	if !checkModules(w, system, installed, driver) {
		return false
	}
	onBus, visible := system.Radios()
	onBus = slices.DeleteFunc(onBus, func(r host.Radio) bool { return driver != "" && r.Driver != driver })
	switch {
	case !visible:
		say(w, noted, "USB", "this system does not show its bus, so permissions and kernel drivers are not checked. "+
			"On Linux, a radio needs nfctap's udev rules, and this user in the group plugdev")
	case len(onBus) == 0:
		say(w, noted, "USB", "no radio of a known kind is on the bus: try another cable and port")
	}
	usable := len(onBus) == 0
	for _, r := range onBus {
		usable = checkRadio(w, system, installed, r) || usable
	}
	return usable
}

func checkModules(w io.Writer, system host.System, installed soapy.Installation, driver string) bool {
	if fault := moduleFault(system, installed, driver); driver != "" && fault != "" {
		say(w, failed, "module", fault)
		return false
	}
	working := slices.DeleteFunc(slices.Sorted(maps.Keys(installed.Drivers)), func(name string) bool { return installed.Drivers[name] != "" })
	if len(working) > 0 {
		say(w, passed, "modules", strings.Join(working, ", "))
		return true
	}
	say(w, failed, "modules", "SoapySDR has none that loads. Install your radio's:")
	for _, name := range flowgraphs.Drivers() {
		say(w, "", name, system.InstallModule(name))
	}
	return false
}

func checkRadio(w io.Writer, system host.System, installed soapy.Installation, r host.Radio) bool {
	say(w, passed, "USB", r.Name+" at "+r.Node)
	fault, obstacle := moduleFault(system, installed, r.Driver), system.Obstacle(r)
	if fault != "" {
		say(w, failed, "module", fault)
	}
	// Most builds of the vendors' libraries push a kernel driver aside: trying tells.
	mayYield := r.Denied == nil && r.Holder != "usbfs"
	switch {
	case obstacle == "":
		say(w, passed, "access", "this user has permission, and no kernel driver or program holds it")
	case mayYield:
		say(w, noted, "access", obstacle)
	default:
		say(w, failed, "access", obstacle)
	}
	return fault == "" && mayYield
}
