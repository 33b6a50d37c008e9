package apdu

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
)

// last reads exchanges written as command/response, and returns what the last meant.
func last(t *testing.T, s *Session, exchanges string) (r Result) {
	t.Helper()
	for exchange := range strings.FieldsSeq(exchanges) {
		digits, more, _ := strings.Cut(exchange, "/")
		command, err1 := hex.DecodeString(digits)
		response, err2 := hex.DecodeString(more)
		if err1 != nil || err2 != nil {
			t.Fatal(exchange, "is no hex")
		}
		r = s.Read(command, response)
	}
	return r
}

func selects(aid, fci string) string {
	return fmt.Sprintf("00a40400%02x%s00/%s9000 ", len(aid)/2, aid, fci)
}

func show(value nfc.Value) string {
	var parts []string
	switch v := value.(type) {
	case nfc.Bytes:
		return hex.EncodeToString(v)
	case nfc.Group:
		return show(nfc.List(v))
	case nfc.List:
		for _, f := range v {
			parts = append(parts, show(f.Value))
		}
		return strings.Join(parts, "|")
	}
	return fmt.Sprint(value)
}

const (
	eight   = "0102030405060708"
	sixteen = eight + eight
)

func TestFamilies(t *testing.T) {
	visa := selects("a0000000031010", "6f0ea50c9f38099f66049f02065f2a02")
	mastercard := selects("a0000000041010", "") + "00b2010c00/700e8c089f02065f2a0295058d028a029000 "
	firstAC := "80ae90000d0000000005000392800000800000/800b80001211223344556677889000 "
	for _, c := range []struct{ exchanges, summary, fields string }{
		{visa + "80a800000e830c20800000000000001050097800/8006198008010301" + "9000", "GET PROCESSING OPTIONS for 10.50 EUR → 9000 (success)",
			"ttq=EMV mode supported|online cryptogram required amount=1050 currency=EUR afl=1|1|3|1 " +
				"aip=cardholder verification supported|terminal risk management|CDA supported|EMV mode supported"},
		{mastercard + firstAC, "GENERATE AC for 500 JPY → 9000 (success), the card asked to go online (ARQC)",
			"requested=ARQC cda_requested=true tvr=offline data authentication not performed|floor limit exceeded cid=ARQC atc=18"},
		{mastercard + firstAC + "80ae400002303000/77049f2701009000", "GENERATE AC → 9000 (success), the card declined (AAC)", "authorisation_response_code=00"},
		{visa + "00b2010c00/700b9f6c0280005f24032512319000", "READ RECORD 1 of SFI 1 → 9000 (success)", "ctq=online PIN required expiry_date=2025-12-31"},
		{mastercard + "00b2010c00/70059f6c0200019000", "READ RECORD 1 of SFI 1 → 9000 (success)", "ctq=<nil> mag_stripe_version=0001"},
		{"80a8000002830000/6984", "! GET PROCESSING OPTIONS → 6984 (try another interface)", ""},
		{"00200000/6984", "! VERIFY → 6984 (reference data not usable)", ""},
		// A scheme that is not listed is known by the directory that offers it.
		{selects("325041592e5359532e4444463031", "6f0761054f03f00102") + selects("f00102", "6f03500158"), "SELECT F00102 → 9000 (success)", "application_label=X"},
		{selects("f00102", "6f03500158"), "SELECT F00102 → 9000 (success)", "application_label=<nil> tag_6f=58"},
		{selects("f00102", "") + "80ca000000/6a88", "! INS CA → 6A88 (data not found)", ""},

		{"5a563412/00", "SelectApplication 123456 → success", "aid=123456"},
		{"90bd0000070f00000005000000/919d", "! ReadData file 15, offset 0, length 5 → 919D (permission denied)", "length=5"},
		{"5a563412/00 c7/ee", "! CommitTransaction → memory error", ""},
		{"5a563412/00 6c01/00feffffff", "GetValue file 1 → success", "value=-2"},
		{"9060000000/0404023000110591af", "GetVersion → 91AF (more to come)", "product=NTAG 424 DNA"},
		{"60/af04010133001a05", "GetVersion → more to come", "product=MIFARE DESFire EV3"},
		{"aa00/af" + sixteen + " af" + sixteen + sixteen + "/00" + sixteen + " 6c01/00" + sixteen, "GetValue file 1 → success", "value=<nil> secure_messaging=true"},
		{"70004000/90" + eight + "0102030405066cda", "AuthenticateFirst key 4000 → success", "sw=<nil>"},
		{"70004000/90" + sixteen + " 33030001" + eight + "/90" + sixteen + "0102030405066cda", "ReadPlain block 3, blocks 1 → success", "mac_2=0102030405066cda"},
		{"70004000/90" + sixteen + " 31030001" + eight + "/08", "! ReadEncrypted block 3, blocks 1 → wrong MAC", "enciphered=true"},

		// Nothing shows that these end in a status word.
		{"e1f2a3b4c5/01026cda", "5 bytes → 4 bytes, no status", "sw=<nil>"},
		{"e1f2a3b4/01026cda", "4 bytes → 4 bytes, no status", "sw=<nil>"},
		{"/01026cda", "(command not heard) → 4 bytes, no status", "sw=<nil>"},

		{selects("4f53452e5641532e3031", "") + "80ca0101059f2202010000/6287", "! GET VAS DATA → 6287 (the pass is not activated)", "terminal_version=0100"},
		{selects("4f53452e5641532e3031", "") + "905000000101/aabb9100", "GET DATA → 9100 (more to come)", "enciphered=true"},
		{selects("a0000008580101", "") + "80800101045c020200/9000", "AUTH0 → 9000 (success)", "versions=0200"},
		{selects("a000000909acce5501", "") + "80d1000001aa/9000", "LOAD CERT → 9000 (success)", ""},
		{selects("a0000002480400", "") + "00c30000035301aa/9000", "ENVELOPE → 9000 (success)", "enciphered=true"},
		{selects("a0000006472f0001", "") + "801000000202a000/2e9000", "! CTAP authenticatorGetAssertion → 9000 (CTAP error: no credentials)", ""},
		{selects("a0000004400001010001", "") + "0ccb3fff0a8502aabb8e040102030400/9000", "GET DATA → 9000 (success)", "enciphered=true mac=01020304"},
		{selects("a0000002471001", "") + "00a4020c020101/9000", "SELECT 0101 EF.DG1 → 9000 (success)", "file=EF.DG1"},
		{selects("a0000002471001", "") + "0cb09e000397010400/6982", "! READ BINARY EF.COM → 6982 (security status not satisfied)", "secure_messaging=true"},
		{"94b2013c1d/9000", "READ RECORD 1 of environment → 9000 (success)", ""},
		{selects("315449432e494341", "") + "008e00000401020304/6988", "! CLOSE SECURE SESSION → 6988 (wrong signature)", ""},
	} {
		check(t, last(t, new(Session), c.exchanges), c.summary, c.fields)
	}
}

// check takes a summary that opens with ! for a refusal, and fields as name=value.
func check(t *testing.T, r Result, summary, fields string) {
	t.Helper()
	if want, refused := strings.CutPrefix(summary, "! "); r.Summary != want || r.Refused != refused || r.Warnings != nil {
		t.Errorf("got %q, refused %v, %q; want %q", r.Summary, r.Refused, r.Warnings, summary)
	}
	parts := strings.Split(fields, "=")
	for i, name := 1, parts[0]; i < len(parts); i++ {
		want, next := parts[i], ""
		if space := strings.LastIndexByte(want, ' '); i < len(parts)-1 {
			want, next = want[:space], want[space+1:]
		}
		if got := show(r.Field(name)); got != want {
			t.Errorf("%s: %s is %q, want %q", summary, name, got, want)
		}
		name = next
	}
}

func TestAUsersFamily(t *testing.T) {
	catalog, err := ParseCatalog([]byte(`
name: Coffee
applications: {F0 01 02: Coffee card}
commands:
  80 10: {name: ADD STAMPS, data: "stamps shop:be2", response: "total:le2"}
  80 12: {name: UNLOCK, pin: true}
refusals: {6A90: the card is full}
tags: {DF01: {name: owner, type: text}}
---
name: Our bank
extends: EMV
applications: {A0000000031010: Our Visa}
`))
	if err != nil {
		t.Fatal(err)
	}
	coffee := selects("f00102", "df0102416c")
	s := &Session{Catalog: catalog}
	check(t, last(t, s, coffee), "SELECT Coffee card → 9000 (success)", "owner=Al")
	check(t, last(t, s, "8010000003020101/07009000"), "ADD STAMPS stamps 2, shop 257 → 9000 (success)", "total=7")
	check(t, last(t, s, "8010000003020101/6a90"), "! ADD STAMPS stamps 2, shop 257 → 6A90 (the card is full)", "")
	if pin := s.PIN([]byte("\x80\x12\x00\x00\x0212")); string(pin) != "12" || s.MayPay() {
		t.Errorf("the PIN is %q, and it may be a payment: %v", pin, s.MayPay())
	}
	if last(t, s, selects("a0000000031010", "")); s.Application != "Our Visa" || !s.Pays() {
		t.Errorf("%+v", s)
	}
	check(t, last(t, new(Session), coffee), "SELECT F00102 → 9000 (success)", "")
}

func TestFaultsInAUsersFile(t *testing.T) {
	for text, want := range map[string]string{
		"":                            "no family",
		"commands: {8010: A}":         "needs a name",
		"name: A\ncomands: {}":        `line 2: "comands" is not one of the keys`,
		"name: A\ncommands: {801: A}": `line 2: "801" is not bytes in hex`,
		"name: A\ncommands: {80: {data: 'n:u8'}}": `"u" is no type`,
		"name: A\nextends: B":                     "no family before it",
		"name: A\ntags: [50]":                     "line 2: expected keys in hex",
		"- name: A":                               "line 1: expected the keys",
	} {
		if _, err := ParseCatalog([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzSession(f *testing.F) {
	f.Add(uint8(0), []byte("\x80\xa8\x00\x00\x02\x83\x00"), []byte("\x77\x06\x9f\x38\x03\x9f\x02\x06\x90\x00"))
	f.Add(uint8(1), []byte("\x60"), []byte("\xaf\x04\x01\x01\x33\x00\x1a\x05"))
	f.Fuzz(func(t *testing.T, family uint8, command, response []byte) {
		all := defaultCatalog().families
		s := Session{family: all[int(family)%len(all)]}
		for range 2 {
			if r := s.Read(command, response); r.Summary == "" || len(r.Data) > len(response) || len(s.PIN(command)) > len(command) {
				t.Errorf("got %+v", r)
			}
		}
	})
}
