package framelog

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc/dialogue"
	"github.com/nfctap/nfctap/test/inputtest"
)

const labJSON = `{"frames": [
	{"techType": 256, "frameType": 257, "sampleStart": 0, "sampleEnd": 0},
	{"techType": 257, "frameType": 258, "frameFlags": 1, "frameRate": 105938, "sampleStart": 10, "sampleEnd": 20, "timeStart": 0.5, "frameData": "52"},
	{"techType": 513, "frameType": 513, "frameData": "3B:00"},
	{"techType": 258, "frameType": 259, "frameFlags": 8, "timeStart": 1, "frameData": "00:78:F0"}]}`

// bigEndianPcap holds packets that are a second apart.
func bigEndianPcap(link linkType, packets ...string) string {
	b := be.AppendUint32(unhex("a1b2c3d4"+"00020004"+"0000000000000000"+"0000ffff"), uint32(link))
	for k, p := range packets {
		size := uint32(len(p) / 2)
		b = append(be.AppendUint32(be.AppendUint32(be.AppendUint64(b, uint64(1.8e9+k)<<32), size), size), unhex(p)...)
	}
	return string(b)
}

const bigEndianPcapNG = "0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c" +
	"00000001 0000001c 01080000 00000000 00090001 81000000 0000001c" + // half seconds
	"00000bad 0000000c 0000000c" +
	"00000006 00000028 00000000 00000000 00000003 00000005 00000005 00fe0001 52000000 00000028"

var foreignLogs = []struct{ name, log, want string }{
	{"trz", inputtest.Gzip(inputtest.Tar("radio-0.apcm", "APCM", "frame.json", labJSON)), "0.5 A reader 52/7 []; 1 B card 0078f0/24 [truncated]; "},
	{"its JSON", labJSON, "0.5 A reader 52/7 []; 1 B card 0078f0/24 [truncated]; "},
	{"pcapng", string(unhex(strings.ReplaceAll(bigEndianPcapNG, " ", ""))), "1.5 A reader 52/7 []; "},
	{
		"pcap with no CRCs", bigEndianPcap(linkISO14443, "00fa000126", "00fb00020400", "00fa00025000", "00fa0003050000", "00fb000100"),
		"0 A reader 26/7 []; 1 A card 0400/16 []; 2 A reader 500057cd/32 []; 3 B reader 05000071ff/40 []; 4 B card 0078f0/24 []; ",
	},
	{
		"JSON lines", inputtest.Zstd("\ufeff" + `{"type":"signal"}` + "\r\n\r\n" + `{"type":"frame","time":2,"direction":"reader","data":"05 00 00 71 FF"}`),
		"2 B reader 05000071ff/40 []; ",
	},
	{"a JSON array", `[{"type":"frame","tech":"V","direction":"card","data":"00","errors":["coding"]}]`, "0 V card 00/8 [crc coding]; "},
}

func TestOtherToolsLogs(t *testing.T) {
	for _, c := range foreignLogs {
		frames, err := readFrames([]byte(c.log), "")
		var got string
		for _, f := range frames {
			got += fmt.Sprintf("%g %s %s %x/%d %v; ", f.Time, f.Tech, f.Direction, f.Data, f.Bits, f.Errors.Names())
		}
		if err != nil || got != c.want {
			t.Errorf("%s: %s%v", c.name, got, err)
		}
	}
}

func TestFaultsLiesAndBombs(t *testing.T) {
	section := new(ngEncoder).header()
	for _, c := range []struct{ log, want string }{
		{bigEndianPcap(1, "00"), "its link type is 1"},
		{bigEndianPcap(linkISO14443, "01fe0000"), "record 1: the packet has no ISO 14443 pseudo-header"},
		{bigEndianPcap(linkLLCP) + strings.Repeat("\xf0", 16), "claims 4042322160 bytes"},
		{string(section) + "\x06\x00\x00\x00\xf0\xff\xff\xff", "length is wrong"},
		{string(appendBlock(section, blockPacket, unhex("000000000000000000000000f0ffffff00000000"))), "length is wrong"},
		{`{"type":"frame","direction":"card","data":"00","bits":99}`, "cannot be right"},
		{`{"type":"Frame","direction":"card","data":"00","bits":8}`, `the type "Frame"`},
		{`{"type":"Poll","tech":"NfcA"}`, "it has no frames"},
		{`{"type":"field"} }`, "record 2: its JSON is wrong"},
		{`{"type":"frame","errors":[` + strings.Repeat(`"",`, 1<<20) + `""]}`, "too long"},
		{csvHeader + "\n", "cannot be read back"},
		{inputtest.Bomb(`{"type":"frame","data":"`, "00"), "over 4 MiB"},
		{inputtest.Bomb(`{"frames":[{"x":`, "["), "max depth"},
	} {
		var err error
		used := inputtest.Allocated(func() { _, err = readFrames([]byte(c.log), "") })
		if err == nil || !strings.Contains(err.Error(), c.want) || used > inputtest.Modest {
			t.Errorf("want %q: %d MiB, %v", c.want, used>>20, err)
		}
	}
}

// fuzzLog checks that whatever is read can be decoded, written and read again.
func fuzzLog(f *testing.F, name string, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, log []byte) {
		frames, _ := readFrames(log, name)
		var d dialogue.Follower
		for _, frame := range frames {
			d.Follow(frame)
		}
		d.Flush()
		for _, format := range []Format{Trace, Pcap, CSV} {
			written(t, format, frames)
		}
		again, _ := written(t, PcapNG, frames)
		if got, err := readFrames(again, ""); err != nil || len(got) != len(frames) {
			text, _ := json.Marshal(frames)
			t.Errorf("%d frames came back, %v, of %s", len(got), err, text)
		}
	})
}

func ourLog(f *testing.F, format Format) string {
	log, _ := written(f, format, mixedFrames())
	return string(log)
}

func FuzzTrace(f *testing.F)  { fuzzLog(f, ".trace", ourLog(f, Trace)) }
func FuzzPcap(f *testing.F)   { fuzzLog(f, ".pcap", ourLog(f, Pcap), foreignLogs[3].log) }
func FuzzPcapNG(f *testing.F) { fuzzLog(f, ".pcapng", ourLog(f, PcapNG), foreignLogs[2].log) }
func FuzzTRZ(f *testing.F)    { fuzzLog(f, ".trz", labJSON, inputtest.Tar("frame.json", labJSON)) }
func FuzzJSONLines(f *testing.F) {
	fuzzLog(f, ".jsonl", foreignLogs[5].log, `{"type":"frame","direction":"card","data":"0400","bits":9}`)
}
