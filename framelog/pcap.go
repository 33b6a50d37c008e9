package framelog

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"time"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/nfctap/nfctap/nfc"
)

const linkTypeLLCP = 245

// LLCP reads a pcap file whose packets are an adapter's number, flags and an
// LLCP PDU. It takes the side that speaks first for the initiator.
func LLCP(r io.Reader, tech nfc.Tech) iter.Seq2[*nfc.Frame, error] {
	return func(yield func(*nfc.Frame, error) bool) {
		in, err := pcapgo.NewReader(r)
		if err != nil {
			yield(nil, fmt.Errorf("not a pcap file (convert pcapng with editcap -F pcap): %w", err))
			return
		}
		if in.LinkType() != linkTypeLLCP {
			yield(nil, fmt.Errorf("the link type is %d, and only %d (NFC LLCP) can be read", in.LinkType(), linkTypeLLCP))
			return
		}
		in.SetSnaplen(1 << 16) // bounds what a bad header can allocate
		var origin time.Time
		var initiator byte
		var seconds float64
		for n := 0; ; n++ {
			b, info, err := in.ReadPacketData()
			if errors.Is(err, io.EOF) && info.CaptureLength == 0 {
				return
			}
			if err == nil && len(b) < 2 {
				err = errors.New("the packet has no LLCP pseudo-header")
			}
			if err != nil {
				yield(nil, recordError(n, err))
				return
			}
			if n == 0 {
				origin, initiator = info.Timestamp, b[1]&1
			}
			seconds = max(seconds, info.Timestamp.Sub(origin).Seconds())
			f := &nfc.Frame{Span: nfc.Span{Time: seconds}, Tech: tech, Direction: nfc.Card, Data: b[2:], Bits: 8 * len(b[2:]), LLCP: true}
			if b[1]&1 == initiator {
				f.Direction = nfc.Reader
			}
			if !yield(f, nil) {
				return
			}
		}
	}
}
