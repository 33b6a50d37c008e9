package dialogue_test

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/dialogue"
)

const (
	uri  = "d101055504612e696f" // https://a.io
	id   = "0102030405060708"
	atr  = ">d400" + id + "090a00000030 <d501" + id + "090a0000000830 "
	llcp = ">d400" + id + "090a0000003246666d010111 <d501" + id + "090a000000083246666d010111 "
	ppse = "00a404000e325041592e5359532e444446303100"
	ok   = "READ BINARY → 9000 (success)"
)

var exchanges = []struct {
	name         string
	tech         nfc.Tech
	script, want string
}{
	{"APDU", nfc.A, ">02" + ppse + " <029000", "APDU SELECT 2PAY.SYS.DDF01 → 9000 (success) [0 1]"},
	{"extended APDU", nfc.B, ">0200b00000000200 <026a82", "APDU READ BINARY → 6A82 (file or application not found) [0 1]"},
	{"native DESFire", nfc.A, ">0260 <02af04", "APDU GetVersion → more to come [0 1]"},
	{"chains both ways", nfc.A, ">1200b0 <a2 >03000002 <130102 >a2 <029000", "APDU " + ok + " [0 2 3 5]"},
	{"block sent again", nfc.A, ">0200b0000002 <029000 >b2 <029000", "APDU " + ok + " [0 1]"},
	{"wrong block number", nfc.A, ">0200b0000002 <039000", "1: block number is 1, not 0; APDU " + ok + " [0 1]"},
	{"lost command", nfc.A, ">0200b0000002 <029000 <039000", "APDU " + ok + " [0 1]; APDU (command not heard) → 9000 (success) [2]"},
	{"no reply", nfc.A, ">0200b0000002 >b2", "1: no reply to the I-block was heard"},
	{"late reply", nfc.A, ">e080 <032080 >0200b0000002 wait <029000", "3: the reply came after 502.0 ms, and was due in 77.3 ms; APDU " + ok + " [2 3]"},
	{"WTX", nfc.A, ">e080 <032080 >0200b0000002 <f20a >f20a wait <029000", "APDU " + ok + " [2 5]"},
	{"long frame", nfc.A, ">e080 <0200 >02" + ppse, "2: 23 bytes are more than the agreed 16"},
	{"bad BCC", nfc.A, ">9320/16 <0102030405!", "1: parity, BCC is 05, not 04"},
	{"Classic", nfc.A, ">6008 <49b5187d! >" + id + "! <43cdb28f! >52/7 >0102!", "2: enciphered; 3: enciphered; 5: crc"},
	{"Classic without the nonce", nfc.A, ">6008 >" + id + "! <43cdb28f!", "1: enciphered; 2: enciphered"},
	{"Classic without the answer", nfc.A, ">6008 <49b5187d! <43cdb28f! off >0102!", "2: enciphered; 3: crc"},
	{"Type 2 read", nfc.A, ">3004 <0309" + uri + "fe00000000 >3004 <0309" + uri + "fe00000000", "NDEF https://a.io [1]"},
	{"Type 2 write", nfc.A, ">a2040309d101 <0a/4 >a20505550461 <0a/4 >a2062e696ffe", "NDEF https://a.io [0 2 4]"},
	{"Type 3", nfc.F, ">06" + id + "010b000280008001 <07" + id + "000002" + "100401000d0000000000010000090000" + uri + "00000000000000", "NDEF https://a.io [1]"},
	{"Type 4", nfc.A, ">0200b000000b <020009" + uri + "9000", "APDU " + ok + " [0 1]; NDEF https://a.io [1]"},
	{"Type 5", nfc.V, ">02230003 <00e1400e010309" + uri + "fe", "NDEF https://a.io [1]"},
	{"NFCIP-1 chain", nfc.F, atr + ">d4061001 <d50740 >d4061102 <d50741 >d4060203 <d5070204 >d4060305 <d5070306 >d4060007", ""},
	{"NFCIP-1 NACK, attention, timeout", nfc.F, atr + ">d4060001 >d40650 <d5079002 >d4069002 <d5070002 >d40680 <d50780", ""},
	{"two targets", nfc.F, ">d406040101 <d507040101 >d406040201 <d507040201 >d406050101 <d507050101", ""},
	{"wrong PNI", nfc.F, atr + ">d4060001 <d5070102", "3: PNI is 1, not 0"},
	{"deselected target", nfc.F, atr + ">d408 <d509 >d4060001", "4: the target is deselected"},
	{
		"SNEP in fragments, active mode", nfc.F,
		llcp + ">d406101320001002 off <d50740 off >d4060100000009d101 <d507010000 >d406020080000a132010055504612e696f00021360",
		"SNEP Put [2 4 6]; NDEF https://a.io [2 4 6]",
	},
}

func TestExchanges(t *testing.T) {
	for _, c := range exchanges {
		if got := findings(play(t, new(dialogue.Follower), c.tech, c.script)); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestCardWithThreeCascadeLevels(t *testing.T) {
	var got []string
	script := ">93708801020388 <04 >9570880405068f <04 >97700708090a0c <20 >e080 <01 >d01105 <d0 >c2 <c2 off"
	for _, event := range play(t, new(dialogue.Follower), nfc.A, script) {
		if c, ok := event.(*nfc.CardChange); ok {
			got = append(got, fmt.Sprintf("%x %s %d", c.UID, c.State, c.CardBitrate))
		}
	}
	const uid = id + "090a "
	if want := []string{uid + "identified 0", uid + "activated 0", uid + "activated 211875", uid + "left 211875"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// shown is every byte that the events show, in hex.
func shown(events []nfc.Event) (text string) {
	for _, event := range events {
		switch e := event.(type) {
		case *nfc.Frame:
			text += fmt.Sprintf("%x %x %x ", e.Data, e.Unmended, e.Fields)
		case *nfc.Message:
			text += fmt.Sprintf("%x %x %x ", e.Data, e.Response, e.Fields)
		}
	}
	return text
}

func TestMaskingAtEverySplit(t *testing.T) {
	const pan = "4111111111111111"
	for _, object := range []string{"5a08" + pan, "570c" + pan + "d2512201", "9f6b0c" + pan + "d2512201", "5613" + hex.EncodeToString([]byte("B"+pan+"^/"))} {
		response := fmt.Sprintf("70%02x%s9000", len(object)/2, object)
		for cut := 2; cut < len(response); cut += 2 {
			first, second := " <12"+response[:cut], " <03"+response[cut:]
			script := ">0200b2010c00" + first + " >b2" + first + " >a3" + second + "0000! >a3" + second + " >a3" + second
			if got := shown(play(t, new(dialogue.Follower), nfc.A, script)); strings.Contains(got, "1111") || strings.Contains(got, "3131") {
				t.Errorf("%s shows %s", script, got)
			}
			if got := shown(play(t, &dialogue.Follower{NoRedact: true}, nfc.A, script)); !strings.Contains(got, object) {
				t.Errorf("%s is masked against the setting", script)
			}
		}
	}
	if got := shown(play(t, new(dialogue.Follower), nfc.A, "<025a0841111111111111129000")); !strings.Contains(got, "4111111111111112") {
		t.Errorf("a number that fails the Luhn check is masked: %s", got)
	}
	if got := shown(play(t, new(dialogue.Follower), nfc.A, "<125a08411111111111")); strings.Contains(got, "1111") {
		t.Errorf("a chain that never ends shows %s", got)
	}
}

func TestEndlessChainIsReleased(t *testing.T) {
	var d dialogue.Follower
	released := 0
	for i := range 20000 {
		data := sealed(nfc.A, []byte{0x12 | byte(i&1), 1, 2, 3})
		released += len(d.Follow(&nfc.Frame{Tech: nfc.A, Direction: nfc.Card, Data: data, Bits: 48}))
		if i-released > 1024 {
			t.Fatalf("%d frames are held", i-released)
		}
	}
}

// FuzzFollow reads its input as frames: a byte of flags, a length, the bytes.
func FuzzFollow(f *testing.F) {
	techs := []nfc.Tech{nfc.A, nfc.B, nfc.F, nfc.V}
	for _, c := range exchanges {
		var seed []byte
		for word := range strings.FieldsSeq(c.script) {
			b, _ := hex.DecodeString(word[1:])
			seed = append(append(seed, byte(slices.Index(techs, c.tech))|word[0]&2<<1, byte(len(b))), b...)
		}
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var d dialogue.Follower
		sent, events := 0, []nfc.Event(nil)
		for ; len(b) >= 2; sent++ {
			flags, end := b[0], min(2+int(b[1]), len(b))
			frame := &nfc.Frame{Tech: techs[flags&3], Direction: nfc.Card, Data: slices.Clone(b[2:end])}
			if flags&4 != 0 {
				frame.Direction = nfc.Reader
			}
			if flags&8 == 0 {
				frame.Data = sealed(frame.Tech, frame.Data)
			}
			frame.Bits, frame.Errors = 8*len(frame.Data), nfc.Errors(flags>>4&1)
			frame.Enhanced, frame.LLCP = flags>>5 == 1, flags>>5 == 2
			events, b = append(events, d.Follow(frame)...), b[end:]
			if sent == 0 && (frame.Encrypted || frame.Errors != nfc.Errors(flags>>4&1)) {
				t.Errorf("a lone frame became %+v", frame)
			}
		}
		for _, event := range append(events, d.Flush()...) {
			if _, ok := event.(*nfc.Frame); ok {
				sent--
			}
		}
		if sent != 0 {
			t.Errorf("%d frames are lost", sent)
		}
	})
}

func BenchmarkFollow(b *testing.B) {
	var d dialogue.Follower
	command, _ := hex.DecodeString("02" + ppse)
	command, response := sealed(nfc.A, command), sealed(nfc.A, []byte{0x02, 0x90, 0x00})
	for b.Loop() {
		command[0], response[0] = command[0]^1, response[0]^1
		d.Follow(&nfc.Frame{Tech: nfc.A, Direction: nfc.Reader, Data: command, Bits: 8 * len(command)})
		d.Follow(&nfc.Frame{Tech: nfc.A, Direction: nfc.Card, Data: response, Bits: 40})
	}
}
