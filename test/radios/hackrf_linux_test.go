//go:build cgo

package radios

import (
	"flag"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nfctap/nfctap/nfc/crc"
)

var wantedFrames = flag.Int("frames", 2000, "how many numbered frames to take from the HackRF")

// Its driver would put old samples in place of a transfer that comes hard on another.
func TestAHackRFWithLateTransfersRepeatsAndLosesNothingInSilence(t *testing.T) {
	// The numbers last well over twice as long as the driver's ring, which is in seconds.
	const numbers, ring = 500, 0.21
	var script strings.Builder
	for n := range numbers {
		fmt.Fprintf(&script, "wait 1ms\nA reader 212 %04x+crc\n", n)
	}
	air := synthesise(t, script.String())
	period := float64(len(air)) / airRate / numbers
	d := newDesk(t, "hackrf", air)
	d.set("late", "2")
	l := d.serve("", time.Minute+time.Duration(*wantedFrames)*4*time.Millisecond)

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
		// After a gap, a number may be any but one that the driver's ring could still hold.
		age := float64((last-number+numbers)%numbers) * period
		isReplay := age < ring && event.GetTime()-lastTime < numbers*period-ring-0.1
		if last >= 0 && (isReplay || !afterGap && number != (last+1)%numbers) {
			t.Fatalf("at %.4f s, %d follows %d of %.4f s (gap between: %v; so far: %v)", event.GetTime(), number, last, lastTime, afterGap, gaps)
		}
		last, lastTime, afterGap = number, event.GetTime(), false
		count++
	}
	t.Logf("%d frames of about %.0f, with the gaps %v", *wantedFrames, lastTime/period, gaps)
}
