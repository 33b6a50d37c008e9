package station

import (
	"slices"

	"github.com/nfctap/nfctap/nfc"
)

// IBlocks puts each command and then its response into a frame, which is how
// the protocol decoder names and masks them. Their CRC is zero: only a framer checks it.
func IBlocks(commands, responses [][]byte) (frames []*nfc.Frame) {
	for i := range min(len(commands), len(responses)) {
		add := func(from nfc.Direction, apdu []byte) {
			data := slices.Concat([]byte{0x02 | byte(i&1)}, apdu, []byte{0, 0})
			frames = append(frames, &nfc.Frame{Tech: nfc.A, Direction: from, Data: data, Bits: 8 * len(data)})
		}
		add(nfc.Reader, commands[i])
		add(nfc.Card, responses[i])
	}
	return frames
}
