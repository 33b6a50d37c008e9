package host

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// An installer is a system's package manager.
type installer struct {
	systems          []string // as os-release or GOOS names them
	command, library string
	modules          map[string]string // by driver
}

var installers = []installer{
	// Without the option, apt adds every module, also those that search the network.
	{[]string{"debian", "ubuntu"}, "sudo apt install --no-install-recommends", "libsoapysdr0.8", map[string]string{
		"rtlsdr": "soapysdr0.8-module-rtlsdr", "airspy": "soapysdr0.8-module-airspy", "hackrf": "soapysdr0.8-module-hackrf",
		"lime": "soapysdr0.8-module-lms7", "uhd": "soapysdr0.8-module-uhd",
	}},
	{[]string{"fedora"}, "sudo dnf install", "SoapySDR", map[string]string{"rtlsdr": "soapy-rtlsdr"}},
	{[]string{"arch"}, "sudo pacman -S", "soapysdr", map[string]string{"rtlsdr": "soapyrtlsdr", "airspy": "soapyairspy", "hackrf": "soapyhackrf"}},
	{[]string{"darwin"}, "brew install", "soapysdr", map[string]string{"rtlsdr": "soapyrtlsdr", "hackrf": "soapyhackrf"}},
}

// moduleSources are the repositories on GitHub, by driver.
var moduleSources = map[string]string{
	"rtlsdr": "pothosware/SoapyRTLSDR", "airspy": "pothosware/SoapyAirspy", "airspyhf": "pothosware/SoapyAirspyHF",
	"hackrf": "pothosware/SoapyHackRF", "sdrplay": "pothosware/SoapySDRPlay3", "lime": "myriadrf/LimeSuite",
	"uhd": "pothosware/SoapyUHD", "plutosdr": "pothosware/SoapyPlutoSDR",
}

func (s System) installer() installer {
	names := []string{s.OS}
	for _, line := range regexp.MustCompile(`(?m)^ID(?:_LIKE)?=["']?([^"'\n]*)`).FindAllStringSubmatch(s.read("etc/os-release"), -1) {
		names = append(names, strings.Fields(line[1])...)
	}
	for _, i := range installers {
		if slices.ContainsFunc(names, func(name string) bool { return slices.Contains(i.systems, name) }) {
			return i
		}
	}
	return installer{}
}

// InstallLibrary says how to get SoapySDR.
func (s System) InstallLibrary() string {
	if i := s.installer(); i.command != "" {
		return fmt.Sprintf("run `%s %s`", i.command, i.library)
	}
	return "install version 0.8 from your system's packages, or from https://github.com/pothosware/SoapySDR"
}

// InstallModule says how to get SoapySDR's module for a driver.
func (s System) InstallModule(driver string) string {
	if i := s.installer(); i.modules[driver] != "" {
		return fmt.Sprintf("run `%s %s`", i.command, i.modules[driver])
	}
	if source := moduleSources[driver]; source != "" {
		return "build it from https://github.com/" + source
	}
	return "check the driver's name, and install its module"
}
