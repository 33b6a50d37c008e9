// Package host knows what the operating system can say about radios: which are on
// the USB bus, what keeps this user from them, and how their software is installed.
package host

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
)

// A System is a computer to look at. Tests make their own.
type System struct {
	OS   string // as GOOS
	Root string // of its files
	// TryNode opens a device's node for writing, and closes it.
	TryNode func(path string) error
}

// This is the computer that the program runs on.
var This = System{OS: runtime.GOOS, Root: "/", TryNode: func(path string) error {
	node, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	return node.Close()
}}

// A Kind is a radio as the USB bus names it.
type Kind struct {
	ID     string // vendor:product
	Name   string
	Driver string // SoapySDR's
}

// Kinds are the radios that have a preset, and a rule in deploy/udev.
var Kinds = []Kind{
	{"0bda:2832", "RTL-SDR", "rtlsdr"},
	{"0bda:2838", "RTL-SDR", "rtlsdr"},
	{"1d50:60a1", "Airspy", "airspy"},
	{"03eb:800c", "Airspy HF+", "airspyhf"},
	{"1d50:6089", "HackRF One", "hackrf"},
	{"1d50:604b", "HackRF Jawbreaker", "hackrf"},
	{"1d50:cc15", "rad1o", "hackrf"},
	{"1df7:2500", "SDRplay RSP1", "sdrplay"},
	{"1df7:3000", "SDRplay RSP1A", "sdrplay"},
	{"1df7:3010", "SDRplay RSP2", "sdrplay"},
	{"1df7:3020", "SDRplay RSPduo", "sdrplay"},
	{"1df7:3030", "SDRplay RSPdx", "sdrplay"},
	{"1df7:3050", "SDRplay RSP1B", "sdrplay"},
	{"1df7:3060", "SDRplay RSPdx-R2", "sdrplay"},
	{"1d50:6108", "LimeSDR", "lime"},
	{"0403:601f", "LimeSDR Mini", "lime"},
	{"2500:0020", "USRP B200", "uhd"},
	{"2500:0021", "USRP B200mini", "uhd"},
	{"2500:0022", "USRP B205mini", "uhd"},
	{"0456:b673", "PlutoSDR", "plutosdr"},
}

// A Radio is one on the USB bus.
type Radio struct {
	Kind
	Node string // such as /dev/bus/usb/001/004
	// Denied is why this user cannot open the node, or nil.
	Denied error
	// Holder is the kernel's driver that has claimed the radio: "usbfs" stands for a program.
	Holder string
}

const usbDevices = "sys/bus/usb/devices"

// Radios lists those on the USB bus. Only Linux shows its bus, and not in every container.
func (s System) Radios() (radios []Radio, visible bool) {
	devices, err := os.ReadDir(filepath.Join(s.Root, usbDevices))
	for _, device := range devices {
		attribute := func(name string) string { return s.read(usbDevices, device.Name(), name) }
		id := attribute("idVendor") + ":" + attribute("idProduct")
		for _, kind := range Kinds {
			if kind.ID != id {
				continue
			}
			bus, _ := strconv.Atoi(attribute("busnum"))
			number, _ := strconv.Atoi(attribute("devnum"))
			r := Radio{Kind: kind, Node: fmt.Sprintf("/dev/bus/usb/%03d/%03d", bus, number)}
			r.Denied = s.TryNode(filepath.Join(s.Root, r.Node))
			// A Pluto's first interface is a network adapter, which the kernel rightly has.
			if link, err := os.Readlink(filepath.Join(s.Root, usbDevices, device.Name()+":1.0", "driver")); err == nil && kind.Driver != "plutosdr" {
				r.Holder = filepath.Base(link)
			}
			radios = append(radios, r)
		}
	}
	return radios, err == nil
}

// Obstacle says what keeps this user from a radio and how to remove it, or is empty.
func (s System) Obstacle(r Radio) string {
	vendor, product, _ := strings.Cut(r.ID, ":")
	switch {
	case r.Denied != nil && s.isContainer():
		return fmt.Sprintf("this container cannot open the %s at %s: start it with `-v /dev/bus/usb:/dev/bus/usb --device-cgroup-rule 'c 189:* rw' --group-add GID`, "+
			"where GID is the group of that file on the host", r.Name, r.Node)
	case errors.Is(r.Denied, fs.ErrPermission):
		rule := fmt.Sprintf("`echo 'SUBSYSTEM==\"usb\", ATTR{idVendor}==\"%s\", ATTR{idProduct}==\"%s\", MODE=\"0660\", GROUP=\"plugdev\"' | sudo tee -a /etc/udev/rules.d/60-radio.rules`, then ", vendor, product)
		if s.exists("lib/udev/rules.d/60-nfctap.rules") {
			rule = ""
		}
		return fmt.Sprintf("this user has no permission for the %s at %s: run %s`sudo groupadd -f plugdev && sudo usermod -aG plugdev $USER`, log in again and plug the radio in again",
			r.Name, r.Node, rule)
	case r.Denied != nil:
		return fmt.Sprintf("the %s cannot be opened (%v): plug it in again", r.Name, r.Denied)
	case r.Holder == "usbfs":
		return fmt.Sprintf("another program is using the %s: `sudo fuser -v %s` names it, and `sudo systemctl stop nfctap` stops the service", r.Name, r.Node)
	case r.Holder != "":
		return fmt.Sprintf("the kernel's driver %s holds the %s: run `echo blacklist %[1]s | sudo tee /etc/modprobe.d/no-%[1]s.conf`, unplug the radio, "+
			"run `sudo modprobe -r %[1]s` and plug it in again", r.Holder, r.Name)
	}
	return ""
}

// FirstObstacle is that of any radio of a driver, or of any driver for "".
func (s System) FirstObstacle(driver string) (obstacle string) {
	radios, _ := s.Radios()
	for _, r := range radios {
		if driver == "" || r.Driver == driver {
			obstacle = cmp.Or(obstacle, s.Obstacle(r))
		}
	}
	return obstacle
}

func (s System) isContainer() bool { return s.exists(".dockerenv") || s.exists("run/.containerenv") }

func (s System) exists(path string) bool {
	_, err := os.Stat(filepath.Join(s.Root, path))
	return err == nil
}

// read is empty for a file that cannot be read.
func (s System) read(path ...string) string {
	text, _ := os.ReadFile(filepath.Join(s.Root, filepath.Join(path...)))
	return strings.TrimSpace(string(text))
}
