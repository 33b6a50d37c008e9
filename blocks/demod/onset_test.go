package demod

import "testing"

// Another mode's unbroken traffic reads to its end from each of its frames.
func TestMisreadingsCostNoMoreThanTheTrafficIsLong(t *testing.T) {
	const frames = 1000.0
	var m misreadings
	work := 0.0
	for from := 1.0; from < frames; from = max(from+1, m.add(from, frames)) {
		work += frames - from
	}
	if work > (mostMisreadings+1)*frames {
		t.Errorf("%g frames were read %g times each", frames, work/frames)
	}
	if goOn := m.add(2*frames, 3*frames); goOn != 0 {
		t.Errorf("one misreading of a later stretch skips to %g, over any true frame in it", goOn)
	}
}
