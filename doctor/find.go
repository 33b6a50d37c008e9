package doctor

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/internal/host"
	"github.com/nfctap/nfctap/sdrio/soapy"
)

// A Radio is one that is attached.
type Radio struct {
	Label  string // for people
	Device string // SoapySDR's arguments
}

// searchesNetwork reports whether a driver sends queries to find its radios. Such a
// one is used only when it is named.
func searchesNetwork(driver string) bool { return driver == "uhd" || driver == "plutosdr" }

// attached lists the radios of the drivers that have a preset and search no network.
func attached() (radios []Radio, err error) {
	for _, driver := range slices.DeleteFunc(flowgraphs.Drivers(), searchesNetwork) {
		found, err := soapy.Enumerate("driver=" + driver)
		if err != nil {
			return nil, err
		}
		for _, args := range found {
			radio := Radio{Label: args["label"], Device: "driver=" + driver}
			if len(found) > 1 && args["serial"] != "" {
				radio.Device += ",serial=" + args["serial"]
			}
			radios = append(radios, radio)
		}
	}
	return radios, nil
}

// Sole returns the one radio that is attached. With none or several, its error says
// what to do. It asks only the drivers that have a preset and search no network.
func Sole() (Radio, error) {
	radios, err := attached()
	switch {
	case err != nil:
		return Radio{}, err
	case len(radios) == 1:
		return radios[0], nil
	case len(radios) == 0:
		installed, _ := soapy.Installed() // it has just been asked for radios
		return Radio{}, errors.New("no radio was found: " + whyNone(host.This, installed))
	}
	text := fmt.Sprintf("%d radios are attached: choose one with", len(radios))
	for _, radio := range radios {
		text += fmt.Sprintf("\n  --device %s  for %q", quoted(radio.Device), radio.Label)
	}
	return Radio{}, errors.New(text)
}

// whyNone explains an empty search by what is on the USB bus.
func whyNone(system host.System, installed soapy.Installation) string {
	onBus, _ := system.Radios()
	for _, r := range onBus {
		if fault := moduleFault(system, installed, r.Driver); fault != "" {
			return fmt.Sprintf("the %s is plugged in, but %s", r.Name, fault)
		}
		if obstacle := system.Obstacle(r); obstacle != "" {
			return obstacle
		}
		if searchesNetwork(r.Driver) {
			return fmt.Sprintf("the driver of the %s also searches the network, so name it with --device driver=%s", r.Name, r.Driver)
		}
	}
	return "plug one in, or name it with --device. If it is plugged in, its module may be missing or this user may lack permission: `nfctap doctor` says more"
}

// moduleFault says why a driver cannot be used, or is empty.
func moduleFault(system host.System, installed soapy.Installation, driver string) string {
	switch refusal, has := installed.Drivers[driver]; {
	case !has:
		return fmt.Sprintf("SoapySDR has no module for the driver %q that loads: %s", driver, system.InstallModule(driver))
	case refusal != "":
		return fmt.Sprintf("SoapySDR refuses the module for %q (%s): %s", driver, strings.Join(strings.Fields(refusal), " "), system.InstallModule(driver))
	}
	return ""
}

// quoted makes a text one word for a shell. A serial number comes from the device.
func quoted(text string) string {
	plain := func(r rune) bool {
		return r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' || strings.ContainsRune("=,._-/:+", r)
	}
	if !strings.ContainsFunc(text, func(r rune) bool { return !plain(r) }) {
		return text
	}
	text = strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return '?'
	}, text)
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
