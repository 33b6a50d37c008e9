package apdu

import (
	"fmt"
	"slices"

	"github.com/nfctap/nfctap/nfc/internal/fields"
)

func readDESFire(x *exchange) {
	if x.form != nativeForm && x.form != wrappedForm || x.Refused {
		return
	}
	switch plain := !x.secured; {
	case x.Command == "SelectApplication" && len(x.data) >= 3:
		x.Application, x.secured = fmt.Sprintf("DESFire application %02X%02X%02X", x.data[2], x.data[1], x.data[0]), false
	case x.Command == "GetApplicationIDs" && plain && len(x.Data)%3 == 0:
		list(x.answered, "aids", "aid:reversed3", x.Data, 3)
	case x.Command == "GetFileIDs" && plain:
		list(x.answered, "files", "file", x.Data, 1)
	case x.Command == "GetValue" && plain:
		x.answered.Read("value:signed4", x.Data)
	case (x.Command == "Credit" || x.Command == "Debit" || x.Command == "LimitedCredit") && len(x.data) == 5:
		x.asked.Read("amount:signed4", x.data[1:])
	default:
		readVersion(x)
	}
}

func list(out fields.Builder, name string, item fields.Layout, data []byte, size int) {
	out.List(name, data, func(out fields.Builder) {
		for b := range slices.Chunk(data[:min(len(data), size*maxObjects)], size) {
			out.Read(item, b)
		}
	})
}

func readPlus(x *exchange) {
	const block, mac = 16, 8
	if n := len(x.Data) / block * block; x.Command == "ReadPlain" && x.succeeded() && n > 0 {
		if x.answered.Bytes("data", x.Data[:n]); len(x.Data)-n == mac {
			x.answered.Bytes("mac", x.Data[n:])
		}
	}
	readVersion(x)
}

// readVersion reads the three parts of the answer to GetVersion.
func readVersion(x *exchange) {
	if x.begun == nil || x.begun.Name != "GetVersion" || x.form == apduForm || !x.succeeded() || len(x.Data) < 7 {
		return
	}
	if x.parts == 2 {
		x.answered.Read("uid:hex7 batch:hex5 week:bcd1 year:bcd1", x.Data)
		return
	}
	x.answered.Read("vendor type subtype major minor storage_size protocol", x.Data)
	if product := nxpProduct(x.Data); x.parts == 0 && product != "" {
		x.Product = product
		x.answered.Text("product", product, x.Data[:7])
		if plus := x.Catalog.named("MIFARE Plus"); plus.serves(product) {
			x.family = plus
		}
	}
}

// nxpProduct goes by the hardware's type and major version (NXP's AN10833).
func nxpProduct(version []byte) string {
	const nxp, tagTamper = 0x04, 0x08
	if version[0] != nxp {
		return ""
	}
	switch kind, major := version[1]&0xf, version[3]; {
	case kind == 1:
		return "MIFARE DESFire" + map[byte]string{0x01: " EV1", 0x12: " EV2", 0x22: " EV2", 0x33: " EV3"}[major]
	case kind == 2:
		return "MIFARE Plus" + map[byte]string{0x11: " EV1", 0x22: " EV2"}[major]
	case kind == 8:
		return "MIFARE DESFire Light"
	case kind == 4 && major == 0x30 && version[2]&tagTamper != 0:
		return "NTAG 424 DNA TT"
	case kind == 4 && major == 0x30:
		return "NTAG 424 DNA"
	case kind == 4 && major == 0x10:
		return "NTAG 413 DNA"
	}
	return ""
}
