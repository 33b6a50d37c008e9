package station

import (
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/reader"
)

// A Shaper is a transceiver that can send a command in a shape other than its usual one.
type Shaper interface {
	reader.Transceiver
	TransceiveShaped(reader.Command, mod.Shape) ([]*nfc.Frame, error)
}
