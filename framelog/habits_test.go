package framelog

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

// logOf writes frames, each > or < and its bytes, as a pcap of ISO 14443 or as a trace. After a / comes a duration.
func logOf(t *testing.T, format Format, readerEvent byte, script string) []byte {
	var log []byte
	if format == Pcap {
		log = pcapEncoder{}.header()
	}
	for i, word := range strings.Fields(script) {
		digits, duration, _ := strings.Cut(word[1:], "/")
		data, err := hex.DecodeString(digits)
		if err != nil {
			t.Fatal(err)
		}
		card, cycles := strings.IndexByte("><", word[0]), 0
		_, _ = fmt.Sscan(duration, &cycles)
		if packet := wrapISO14443(readerEvent+byte(card), data); format == Pcap {
			size := le.AppendUint32(nil, uint32(len(packet)))
			log = append(append(append(append(log, make([]byte, 8)...), size...), size...), packet...)
			continue
		}
		log = le.AppendUint16(le.AppendUint16(le.AppendUint32(log, uint32(1e4*i)), uint16(cycles)), uint16(len(data)|card<<15))
		log = append(append(log, data...), make([]byte, paritySize(len(data)))...)
	}
	return log
}

func TestOtherToolsHabits(t *testing.T) {
	sealed := func(kind crc.Kind, digits string) string {
		b, _ := hex.DecodeString(digits)
		return hex.EncodeToString(kind.Append(b))
	}
	const uid = "deadbeef22"
	for _, c := range []struct {
		habit  string
		format Format
		event  byte
		script string
		want   string // each frame's technology, first byte and bits
	}{
		{"NFCGate's PCB", Pcap, eventReaderNoCRC, ">0290af <029100 >0290af <029100 >0290af", "A02/40 A02/40 A03/40 A03/40 A02/40"},
		{"real PCBs", Pcap, eventReaderNoCRC, ">e080 <01 >0290af <029100 >0290af", "Ae0/32 A01/24 A02/40 A02/40 A02/40"},
		{"a SAK with no CRC", Pcap, eventReader, ">" + sealed(crc.A, "9370"+uid) + " <08 >" + sealed(crc.A, "3004") + " <04", "A93/72 A08/24 A30/32 A04/4"},
		{"no CRC at all", Pcap, eventReader, ">52 <0400 >9370" + uid + " <00 >60 <8080 >52 <0400", "A52/7 A04/16 A93/72 A00/24 A60/24 A80/32 A52/7 A04/16"},
		{"a byte of 8 bits", Trace, 0, ">40/992 <0a/576 >43/1312", "A40/7 A0a/4 A43/8"},
		{"Type 1", Trace, 0, ">26 >" + sealed(crc.B, "78000000000000") + " <" + sealed(crc.B, "120001020304"), "A26/7 A78/71 A12/64"},
		{"iCLASS", Trace, 0, ">0a >0c <" + sealed(crc.PicoPass, "0102030405060708") + " >8802 <0102030405060708 >0c" + sealed(crc.PicoPass, "06") + " >0c060000",
			"V0a/8 V0c/8 V01/80 V88/16 V01/64 V0c/32 V0c/32[crc]"},
	} {
		frames, err := readFrames(logOf(t, c.format, c.event, c.script), "log."+string(c.format))
		var got []string
		for _, f := range frames {
			got = append(got, strings.TrimSuffix(fmt.Sprintf("%s%02x/%d%v", f.Tech, f.Data[0], f.Bits, f.Errors.Names()), "[]"))
		}
		if strings.Join(got, " ") != c.want || err != nil {
			t.Errorf("%s: got %s, %v; want %s", c.habit, got, err, c.want)
		}
	}
}

func TestCSVHasTapsAndSources(t *testing.T) {
	var out strings.Builder
	w, _ := Options{Sources: true}.NewWriter(&out, CSV)
	if err := w.WriteFrom("=gate", &nfc.Tap{Outcome: nfc.OutcomeRefused, Summary: "why"}, time.Time{}); err != nil {
		t.Fatal(err)
	}
	if want := csvHeader + ",source\n0.000000000,,,,tap,,,,,refused,,,,,why,,'=gate\n"; out.String() != want {
		t.Errorf("got %q", out.String())
	}
}
