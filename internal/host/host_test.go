package host

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestObstaclesGetTheirRemedies(t *testing.T) {
	for name, c := range map[string]struct {
		id, holder, file string
		denied           error
		want, not        string
	}{
		"free":            {id: "1d50:60a1"},
		"no permission":   {id: "1d50:60a1", denied: fs.ErrPermission, want: `ATTR{idProduct}=="60a1", MODE="0660", GROUP="plugdev"`},
		"with our rules":  {id: "1d50:60a1", denied: fs.ErrPermission, file: "lib/udev/rules.d/60-nfctap.rules", want: "usermod -aG plugdev", not: "echo"},
		"in a container":  {id: "1d50:6089", denied: fs.ErrNotExist, file: ".dockerenv", want: "-v /dev/bus/usb:/dev/bus/usb"},
		"a TV driver":     {id: "0bda:2838", holder: "dvb_usb_rtl28xxu", want: "sudo modprobe -r dvb_usb_rtl28xxu"},
		"a program":       {id: "0bda:2838", holder: "usbfs", want: "fuser -v /dev/bus/usb/001/014", not: "blacklist"},
		"a mouse":         {id: "046d:c077", holder: "usbhid"},
		"Pluto's network": {id: "0456:b673", holder: "rndis_host"},
	} {
		s := System{OS: "linux", Root: t.TempDir(), TryNode: func(string) error { return c.denied }}
		device := usbDevices + "/1-2"
		for path, text := range map[string]string{
			device + "/idVendor": c.id[:4], device + "/idProduct": c.id[5:], device + "/busnum": "1", device + "/devnum": "14", device + ":1.0/bInterfaceNumber": "00", c.file: "",
		} {
			write(t, s, path, text)
		}
		if c.holder != "" {
			if err := os.Symlink("../../drivers/"+c.holder, filepath.Join(s.Root, device+":1.0/driver")); err != nil {
				t.Skip(err)
			}
		}
		got := s.FirstObstacle("")
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") || c.not != "" && strings.Contains(got, c.not) || s.FirstObstacle("lime") != "" {
			t.Errorf("%s: %q", name, got)
		}
	}
}

func write(t *testing.T, s System, path, text string) {
	if path == "" {
		return
	}
	path = filepath.Join(s.Root, path)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestAdviceSuitsTheSystem(t *testing.T) {
	for _, c := range [][4]string{
		{"linux", "ID=linuxmint\nID_LIKE=\"ubuntu debian\"", "apt install --no-install-recommends libsoapysdr0.8", "soapysdr0.8-module-hackrf"},
		{"linux", "VERSION_ID=41\nID=fedora", "dnf install SoapySDR", "github.com/pothosware/SoapyHackRF"},
		{"linux", "ID=alpine", "github.com/pothosware/SoapySDR", "github.com/pothosware/SoapyHackRF"},
		{"darwin", "", "brew install soapysdr", "brew install soapyhackrf"},
	} {
		s := System{OS: c[0], Root: t.TempDir()}
		write(t, s, "etc/os-release", c[1])
		if library, module := s.InstallLibrary(), s.InstallModule("hackrf"); !strings.Contains(library, c[2]) || !strings.Contains(module, c[3]) {
			t.Errorf("%q: %s; %s", c[:2], library, module)
		}
	}
}

func TestEachKindHasItsUdevRule(t *testing.T) {
	rules, err := os.ReadFile("../../deploy/udev/60-nfctap.rules")
	if err != nil {
		t.Fatal(err)
	}
	for _, kind := range Kinds {
		if rule := fmt.Sprintf(`ATTR{idVendor}=="%s", ATTR{idProduct}=="%s", MODE="0660", GROUP="plugdev"`, kind.ID[:4], kind.ID[5:]); !strings.Contains(string(rules), rule) {
			t.Errorf("%s lacks %s", kind.Name, rule)
		}
	}
}
