package dsp

import "unsafe"

// A Cusum runs Page's cumulative-sum test on several series at once. The kernels
// rely on the order of its fields.
type Cusum struct {
	// A value adds Scale·value − Offset to its series' evidence.
	Scale, Offset [Lanes]float32
	Evidence      [Lanes]float32 // from 0 to the alarm
	Age           [Lanes]int32   // steps since the evidence was last 0
	Sum           [Lanes]float32 // of the values
}

// Run takes a step for each element of since. It sets that to the greatest age among
// the series whose evidence passed alarm, or else to 0. Those series start anew.
func (c *Cusum) Run(since []int32, values [][Lanes]float32, alarm float32) {
	if values = values[:len(since)]; useVector {
		cusumVector(since, values, (*[5 * Lanes]float32)(unsafe.Pointer(c)), alarm)
		return
	}
	for n := range since {
		since[n] = 0
		for k, v := range &values[n] {
			c.Sum[k], c.Age[k] = c.Sum[k]+v, c.Age[k]+1
			if c.Evidence[k] += c.Scale[k]*v - c.Offset[k]; c.Evidence[k] > alarm {
				since[n] = max(since[n], c.Age[k])
			}
			if !(c.Evidence[k] > 0 && c.Evidence[k] <= alarm) {
				c.Evidence[k], c.Age[k] = 0, 0
			}
		}
	}
}
