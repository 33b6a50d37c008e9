package station

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/dialogue"
	"github.com/nfctap/nfctap/nfc/reader"
)

// RawTimeout outlasts the last slot of FeliCa, and an ordinary card's waiting time. The
// samples of MaxRawTimeout can still be kept at 10 MS/s.
const RawTimeout, MaxRawTimeout = 100 * time.Millisecond, 2 * time.Second

// ExchangeData sends data to an NFCIP-1 target in one session, as [reader.Reader.FindTarget]
// picks it. With an error it returns the responses so far.
func ExchangeData(r *reader.Reader, uid []byte, onlyActive bool, data [][]byte) (tech nfc.Tech, responses [][]byte, err error) {
	target, err := r.FindTarget(uid, onlyActive)
	if err != nil {
		return "", nil, err
	}
	tech = target.Tech()
	for i, part := range data {
		response, err := target.Exchange(part)
		if err != nil {
			return tech, responses, fmt.Errorf("exchange %d: %w", i+1, err)
		}
		responses = append(responses, response)
	}
	return tech, responses, target.Release()
}

// SendFrames sends frames as they are. It returns each, and its answer if there is one,
// with the meaning that a sniffer would give them. They have no place in time.
func SendFrames(r *reader.Reader, frames []air.Transmission, timeout time.Duration, noRedact bool) (heard []*nfc.Frame, err error) {
	follower := dialogue.Follower{NoRedact: noRedact}
	defer follower.Flush()
	for _, t := range frames {
		reply, err := r.Raw(t, timeout.Seconds()*nfc.Fc)
		if err != nil {
			return heard, err
		}
		sent := &nfc.Frame{Tech: t.Tech, Direction: nfc.Reader, Bitrate: t.Bitrate(), Data: slices.Clone(t.Data), Bits: cmp.Or(t.Bits, 8*len(t.Data))}
		for _, f := range []*nfc.Frame{sent, reply} {
			if f != nil {
				f.Span, f.Index, heard = nfc.Span{}, uint64(len(heard)), append(heard, f)
				follower.Follow(f)
			}
		}
	}
	return heard, nil
}

// MaskResponses overwrites the card numbers in the responses to commands, and returns the
// indexes of those that had one.
func MaskResponses(commands, responses [][]byte) (masked []uint32) {
	frames := IBlocks(commands, responses)
	var follower dialogue.Follower
	for _, f := range frames {
		follower.Follow(f)
	}
	follower.Flush()
	for i, response := range responses {
		if f := frames[2*i+1]; f.Redacted {
			copy(response, f.Data[1:])
			masked = append(masked, uint32(i))
		}
	}
	return masked
}
