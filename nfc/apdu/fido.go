package apdu

import (
	"cmp"
	"fmt"
)

// readFIDO finds CTAP's errors, each of which is one byte under the status word of success.
func readFIDO(x *exchange) {
	const message = 0x10
	if x.form == apduForm && x.apdu.CLA == 0x80 && x.apdu.INS == message && x.succeeded() && !x.More && len(x.Data) == 1 && x.Data[0] != 0 {
		words := cmp.Or(x.of.status(x.Data).words, fmt.Sprintf("%02X", x.Data[0]))
		x.answered.Text("ctap_error", words, x.Data)
		x.Refused, x.status.words = true, "CTAP error: "+words
	}
}
