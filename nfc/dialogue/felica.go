package dialogue

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/ndef"
)

// A response's code is one above its command's.
var feliCaCommands = map[byte]string{
	0x02: "Request Service", 0x04: "Request Response", 0x06: "Read Without Encryption",
	0x08: "Write Without Encryption", 0x0a: "Search Service Code", 0x0c: "Request System Code",
	0x10: "Authentication1", 0x12: "Authentication2", 0x14: "Read", 0x16: "Write", 0x32: "Request Service v2",
	0x3c: "Request Specification Version", 0x3e: "Reset Mode",
}

const feliCaBlock = 16

// feliCa reads LEN, a code and its parameters (JIS X 6319-4; NFCIP-1, 11.2.2).
func (d *Follower) feliCa(f *nfc.Frame, b []byte) {
	if len(b) < 3 {
		return
	}
	switch code := b[1]; {
	case code&^1 == 0xd4:
		d.nfcip(f, b[1:])
	case code == 0x00 && len(b) == 6:
		f.Name = "Polling Request"
		f.Add("system_code", nfc.Bytes(b[2:4]))
		f.Add("request_code", nfc.Int(b[4]))
		f.Add("slots", nfc.Int(b[5])+1)
	case code == 0x01 && len(b) >= 18:
		d.pollingResponse(f, b)
	case feliCaCommands[code&^1] != "":
		if f.Name = feliCaCommands[code&^1]; code&1 != 0 {
			f.Name += " response"
		}
		if len(b) >= 10 && (code < 0x13 || code > 0x17) { // those are enciphered
			f.Add("idm", nfc.Bytes(b[2:10]))
			d.type3(f, code, b)
		}
	}
}

func (d *Follower) pollingResponse(f *nfc.Frame, b []byte) {
	f.Name = "Polling Response"
	f.Add("idm", nfc.Bytes(b[2:10]))
	f.Add("pmm", nfc.Bytes(b[10:18]))
	if len(b) > 18 {
		f.Add("request_data", nfc.Bytes(b[18:]))
	}
	product := "FeliCa"
	switch {
	case b[2] == 0x01 && b[3] == 0xfe:
		product = "NFCIP-1 target"
	case b[11] == 0xf0:
		product = "FeliCa Lite"
	case b[11] == 0xf1:
		product = "FeliCa Lite-S"
	}
	d.identify(f, b[2:10], product)
}

// type3 follows the reads and writes that need no key.
func (d *Follower) type3(f *nfc.Frame, code byte, b []byte) {
	var list blockList
	switch code {
	case 0x06, 0x08:
		if list = parseBlockList(b[10:]); len(list.blocks) > 0 {
			f.Add("service", nfc.Int(list.service))
			f.Add("block", nfc.Int(list.blocks[0]))
			f.Add("blocks", nfc.Int(len(list.blocks)))
		}
	case 0x07, 0x09:
		if len(b) >= 12 {
			f.Add("status", nfc.Bytes(b[10:12]))
		}
		if asked := d.previous.body; code == 0x07 && len(b) > 13 && d.command() == feliCaCommands[0x06] && len(asked) > 10 {
			list = parseBlockList(asked[10:])
			list.data = b[13:]
		}
	}
	if list.service&^2 != 0x0009 || len(list.data) != feliCaBlock*len(list.blocks) {
		return
	}
	for i, block := range list.blocks {
		d.store(f, d.memoryOf(nfc.F), ndef.Type3, feliCaBlock*block, list.data[feliCaBlock*i:][:feliCaBlock])
	}
}

type blockList struct {
	service int // the first
	blocks  []int
	data    []byte
}

func parseBlockList(b []byte) (list blockList) {
	if len(b) < 4 || b[0] == 0 || len(b) < 2+2*int(b[0]) {
		return list
	}
	list.service, b = littleEndian(b[1:3]), b[1+2*int(b[0]):]
	list.data = b[1:]
	for range b[0] {
		if len(list.data) == 0 {
			return blockList{}
		}
		size := 3 - int(list.data[0]>>7)
		if len(list.data) < size {
			return blockList{}
		}
		list.blocks, list.data = append(list.blocks, littleEndian(list.data[1:size])), list.data[size:]
	}
	return list
}
