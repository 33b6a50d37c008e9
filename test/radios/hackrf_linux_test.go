//go:build cgo

package radios

import (
	"flag"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/nfctap/nfctap/nfc/crc"
)

var wantedFrames = flag.Int("frames", 5000, "how many numbered frames to take from the HackRF")

// Its driver would put old samples in place of a transfer that comes hard on another.
func TestAHackRFWithLateTransfersRepeatsAndLosesNothingInSilence(t *testing.T) {
	// The loop is well over twice as long as the driver's ring of 0.2 s.
	const numbers = 1500
	var script strings.Builder
	for n := range numbers {
		fmt.Fprintf(&script, "wait 200us\nA reader 212 %04x+crc\n", n)
	}
	air := synthesise(t, script.String())
	period := float64(len(air)) / airRate / numbers
	d := newDesk(t, "hackrf", air)
	d.set("late", "2")
	l := d.serve("", time.Minute+time.Duration(*wantedFrames)*2*time.Millisecond)

	last, lastTime, afterGap := -1, 0.0, false
	gaps := map[string]int{}
	for count := 0; count < *wantedFrames; {
		event := l.next()
		if gap := event.GetGap(); gap != nil {
			gaps[gap.GetReason()]++
			afterGap = true
		}
		data := event.GetFrame().GetData()
		if len(data) != 4 || !crc.A.Valid(data) { // one that a gap has cut; any other loss shows below
			continue
		}
		number := int(data[0])<<8 | int(data[1])
		// The length of an overflow is only reckoned, but a replay would be a whole ring early.
		due := float64(last) + (event.GetTime()-lastTime)/period
		isEarly := math.Remainder(float64(number)-due, numbers)*period < -0.15
		if last >= 0 && (isEarly || !afterGap && number != (last+1)%numbers) {
			t.Fatalf("at %.4f s, after %d frames and the gaps %v: %d follows %d", event.GetTime(), count, gaps, number, last)
		}
		last, lastTime, afterGap = number, event.GetTime(), false
		count++
	}
	t.Logf("%d frames in %.1f s, with the gaps %v", *wantedFrames, lastTime, gaps)
}
