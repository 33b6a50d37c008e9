package main

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
	"github.com/nfctap/nfctap/test/needs"
)

// A shark runs tshark with no extcap but ours. Its home is open to all, since
// root must run it as nobody: tshark ignores root's choice of the extcap folder.
type shark struct{ home string }

func newShark(t *testing.T) shark {
	needs.Program(t, "tshark")
	home, err := os.MkdirTemp("", "nfctap-shark-")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(home)) })
	must(t, os.Chmod(home, 0o777))
	must(t, os.Mkdir(filepath.Join(home, "extcap"), 0o755))
	return shark{home}
}

// adopt copies a file to where tshark may read and run it.
func (s shark) adopt(t *testing.T, from, name string) string {
	path := filepath.Join(s.home, name)
	if out, err := exec.Command("install", "-m", "755", from, path).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return path
}

// run returns a line for each packet, with its direction, its protocol and what
// Wireshark calls it.
func (s shark) run(t *testing.T, env []string, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	fields := strings.Fields("-n -T fields -E separator=| -e frame.packet_flags_direction -e _ws.col.Protocol -e _ws.col.Info")
	cmd := exec.CommandContext(ctx, "tshark", append(fields, args...)...)
	cmd.Env = append(append(os.Environ(), env...), "HOME="+s.home, "TMPDIR="+s.home, "WIRESHARK_EXTCAP_DIR="+filepath.Join(s.home, "extcap"))
	if cmd.Dir = s.home; os.Geteuid() == 0 {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	}
	var log strings.Builder
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tshark (from `make deps`) %q: %v\n%s", args, err, &log)
	}
	return strings.NewReplacer("0x00000001", "in", "0x00000002", "out").Replace(string(out))
}

func TestWiresharkDissectsOurPcapNG(t *testing.T) {
	t.Parallel()
	s, saved := newShark(t), filepath.Join(t.TempDir(), "frames.pcapng")
	succeeds(t, "", "decode", mixedRecording(t), "-o", saved)
	got := strings.Split(s.run(t, nil, "-r", s.adopt(t, saved, "frames.pcapng"), "-e", "_ws.col.Source", "-e", "iso14443.crc.status", "-e", "frame.comment"), "\n")
	for k, want := range []string{
		"|ISO 14443|Field on|||field on",
		"out|ISO 14443|REQA|PCD||REQA (A reader",
		"in|ISO 14443|ATQA|PICC||ATQA (A card",
		"out|ISO 14443|RATS|PCD|1|RATS (A reader",
		"in|ISO 14443|ATS|PICC|1|ATS (A card",
		"out|ISO 14443|I-block, No chaining, Block number 0|PCD|1|I-block (A reader",
		"in|ISO 14443|I-block, No chaining, Block number 0|PICC|1|I-block (A card",
		"out|ISO 14443|REQB|PCD|1|REQB (B reader",
		"out|FeliCa|Polling|||Polling Request (F reader",
		"in|FeliCa|Polling (Response)|||Polling Response (F card",
		"out|||||Inventory (V reader",
	} {
		if k >= len(got) || !strings.HasPrefix(got[k], want) {
			t.Fatalf("packet %d is not %q in\n%s", k+1, want, strings.Join(got, "\n"))
		}
	}
	// What Wireshark saves is read back alike.
	s.run(t, nil, "-r", "frames.pcapng", "-w", "again.pcapng", "-P")
	if again, want := decoded(t, filepath.Join(s.home, "again.pcapng")), decoded(t, saved); !sameFrames(again, want, 0) {
		t.Errorf("got %v\nwant %v", again, want)
	}
}

func TestWiresharkCapturesThroughTheExtcap(t *testing.T) {
	t.Parallel()
	s := newShark(t)
	program, err := os.Executable()
	must(t, err)
	s.adopt(t, program, "extcap/nfctap")
	const exchange = "out|ISO 14443|REQA\nin|ISO 14443|ATQA\n"
	recording := s.adopt(t, writeFile(t, "air.wav", synth(t, "--rate", "2e6")), "air.wav")

	daemon := serve(t, "--input", recording, "--loop")
	got := s.run(t, nil, "-i", "nfctap", "-o", "extcap.nfctap.grpc:"+daemon.GRPC, "-c", "6")
	if must(t, daemon.Stop()); !strings.Contains(got, exchange) {
		t.Errorf("from the daemon:\n%s", got)
	}

	plugin := []string{"SOAPY_SDR_ROOT=" + s.home, "SOAPY_SDR_PLUGIN_PATH=" + s.adopt(t, os.Getenv("SOAPY_SDR_PLUGIN_PATH"), "replay.so")}
	got = s.run(t, plugin, "-i", "nfctap-radio", "-c", "3",
		"-o", "extcap.nfctap_radio.device:"+soapytest.Driver+",file="+recording, "-o", "extcap.nfctap_radio.rate:2e6")
	if got != "|ISO 14443|Field on\n"+exchange {
		t.Errorf("from the radio:\n%s", got)
	}
}
