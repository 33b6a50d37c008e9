package doctor

import (
	"io/fs"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/nfctap/nfctap/internal/host"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio/soapy"
)

// The trials on radios are in test/radios.

func debianWith(t *testing.T, vendor, product string, denied error) host.System {
	s := host.System{OS: "linux", Root: t.TempDir(), TryNode: func(string) error { return denied }}
	if err := os.CopyFS(s.Root, fstest.MapFS{
		"etc/os-release":                    {Data: []byte("ID=debian\n")},
		"sys/bus/usb/devices/1-2/idVendor":  {Data: []byte(vendor)},
		"sys/bus/usb/devices/1-2/idProduct": {Data: []byte(product)},
	}); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestChecksNameTheCause(t *testing.T) {
	for want, c := range map[string]struct {
		drivers map[string]string
		denied  error
		usable  bool
	}{
		"ok    access":                   {map[string]string{"airspy": ""}, nil, true},
		"no permission for the Airspy":   {map[string]string{"airspy": ""}, fs.ErrPermission, false},
		"soapysdr0.8-module-airspy`":     {map[string]string{"hackrf": ""}, nil, false},
		"(failed ABI check Library 0.8)": {map[string]string{"hackrf": "", "airspy": "failed ABI check\n  Library 0.8"}, nil, false},
		"-module-airspy":                 {nil, nil, false},
	} {
		var out strings.Builder
		system, installed := debianWith(t, "1d50", "60a1", c.denied), soapy.Installation{Drivers: c.drivers}
		if usable := checkSystem(&out, system, installed, ""); usable != c.usable || !strings.Contains(out.String(), want) {
			t.Errorf("usable %v, want %q in:\n%s", usable, want, &out)
		}
		if why := whyNone(system, installed); !c.usable && !strings.Contains(why, want) {
			t.Errorf("want %q in: %s", want, why)
		}
	}
}

func TestARadioWhoseDriverSearchesTheNetworkMustBeNamed(t *testing.T) {
	why := whyNone(debianWith(t, "2500", "0020", nil), soapy.Installation{Drivers: map[string]string{"uhd": ""}})
	if !strings.Contains(why, "--device driver=uhd") {
		t.Error(why)
	}
}

func TestReportsInterference(t *testing.T) {
	var out strings.Builder
	heard := &trial{set: soapy.Config{FrequencyHz: nfc.Fc}}
	for _, s := range []*nfc.Signal{
		{Interval: 1, InterferenceDB: -40, InterferenceHz: 1e6},
		{Interval: 1, Field: true, InterferenceDB: -23, InterferenceHz: -155e3},
		{Interval: 1, Field: true},
	} {
		_ = heard.note(s)
	}
	if heard.print(&out); !strings.Contains(out.String(), "-23 dBc at -155 kHz") {
		t.Error(&out)
	}
}

func TestADevicesTextStaysOneWord(t *testing.T) {
	if got := quoted("serial=a'; rm\x1b"); got != `'serial=a'\''; rm?'` {
		t.Error(got)
	}
}
