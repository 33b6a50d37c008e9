package diff

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
	"github.com/nfctap/nfctap/nfc/dialogue"
)

// play follows frames of Type A a millisecond apart: > from the reader, < from the card, and + for 30 ms more.
func play(t *testing.T, script string) (events []nfc.Event) {
	t.Helper()
	var follower dialogue.Follower
	now := 0.0
	for word := range strings.FieldsSeq(script) {
		if now += 1e-3; word == "+" {
			now += 0.03
			continue
		}
		data, err := hex.DecodeString(word[1:])
		if err != nil {
			t.Fatal(word, err)
		}
		f := &nfc.Frame{Span: nfc.Span{Time: now}, Tech: nfc.A, Direction: map[byte]nfc.Direction{'>': nfc.Reader, '<': nfc.Card}[word[0]], Data: data}
		if name, bits := nfc.BareFrame(f.Direction, data); name == "WUPA" || word == "<0400" {
			f.Bits = bits
		} else {
			f.Data = crc.A.Append(data)
			f.Bits = 8 * len(f.Data)
		}
		events = append(events, follower.Follow(f)...)
	}
	return append(events, follower.End()...)
}

const (
	activated = ">52 <0400 >93700801020308 <20 >e080 <0578807002 "
	selection = ">0200a4040007a000000003101000 <026f0ba5099f38069f66049f37049000 "
	gpo       = ">0380a800000a8308200000000102030400 "
	approval  = "<0377109f260811223344556677889f360200129000 "
	good      = activated + selection + gpo + approval
)

func TestWhereDialoguesPart(t *testing.T) {
	change := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(good) }
	for name, c := range map[string]struct{ a, b, want string }{
		"polls, UID, nonce, cryptogram, counter": {good, ">52 >52 >52 <0400 >5000 " +
			change("0801020308", "08aabbccd5", "01020304", "deadbeef", "1122", "99aa", "0012", "0013") + ">b2 <a3 >52 <0400 >5000", ""},
		"a block sent again": {good, change(approval, ">b3 "+approval), ""},
		"no activation":      {good, selection + gpo + approval, ""},
		"status": {good, change(approval, "<036984"),
			"GET PROCESSING OPTIONS: status 9000 (success)/6984 (try another interface); end of the tap: status ok/refused"},
		"silence": {good, change(approval, ">b3 >b3 >52"),
			"GET PROCESSING OPTIONS: status 9000 (success)/no reply; end of the tap: status ok/unanswered"},
		"a bit":            {good, change("830820000000", "830820400000"), "GET PROCESSING OPTIONS: ttq /CVM required"},
		"the ATS":          {good, change("807002", "808002"), "RATS: fwi 7/8"},
		"a bit of no name": {good, change("<20 ", "<21 "), "SELECT by UID: bytes of the reply 20/21"},
		"a fixed UID":      {change("0801020308", "0101020301"), change("0801020308", "0101020406"), "SELECT by UID: uid 01010203/01010204"},
		"timing":           {good, change(approval, "+ "+approval), "GET PROCESSING OPTIONS: the card's delay 1.0 ms/32.0 ms"},
		"another command":  {good, good + ">0200b2010c00 <029000", "READ RECORD: only in B /READ RECORD"},
		"a tag's page":     {">3004 <" + strings.Repeat("00", 16), ">3005 <" + strings.Repeat("00", 16), "READ: page 4/5; READ: page 4/5"},
		"authentication":   {">02aa00 <02af0102030405060708 >03af1112131415161718 <03002122232425262728", ">02aa00 <02af0807060504030201 >03af1817161514131211 <03002827262524232221", ""},
	} {
		rows, err := Events(play(t, c.a), play(t, c.b))
		var list []string
		for _, row := range rows {
			for _, d := range row.Differences {
				step := row.A
				if step == nil {
					step = row.B
				}
				list = append(list, fmt.Sprintf("%s: %s %s/%s", step.Name, d.What, d.A, d.B))
			}
		}
		if got := strings.Join(list, "; "); got != c.want || err != nil || (Parting(rows) < 0) != (c.want == "") || len(rows) == 0 {
			t.Errorf("%s: %d rows, %v\n got %s\nwant %s", name, len(rows), err, got, c.want)
		}
	}
}

func TestLongDialoguesAreRefusedOnlyIfUnlike(t *testing.T) {
	steps := func(name string) (d Dialogue) {
		for i := range maxUnlike + 1 {
			d.steps = append(d.steps, &Step{Name: name, request: fmt.Sprint(i)})
		}
		return d
	}
	a, b := steps("READ"), steps("WRITE")
	if rows, err := Compare(&a, &a); err != nil || len(rows) != maxUnlike+1 {
		t.Errorf("%d rows, %v", len(rows), err)
	}
	if _, err := Compare(&a, &b); !errors.Is(err, ErrTooLong) {
		t.Error(err)
	}
}
