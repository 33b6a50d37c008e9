// Package cardclass holds the fields and loads of ISO/IEC 14443-2 for each class of card.
// Fields are in A/m (rms), and loads in mV (peak) at the test assembly's sense coils.
package cardclass

import "math"

// A Class has the fields of Table 1, and the loads of Tables 22 and 24.
type Class struct {
	MinField, MaxField float64
	Card, Reader       Loads // that a card must make, and a reader must hear
}

// Loads reach from min(cap, scale/√H) to Max.
type Loads struct{ cap, scale, Max float64 }

// All holds the classes from 1 on.
var All = [...]Class{
	{1.5, 7.5, Loads{math.Inf(1), 22, 100}, Loads{math.Inf(1), 20, 110}},
	{1.5, 8.5, Loads{14, 22, 90}, Loads{12.5, 20, 100}},
	{1.5, 8.5, Loads{14, 22, 80}, Loads{12.5, 20, 90}},
	{2, 12, Loads{18, 40, 100}, Loads{16, 36, 110}},
	{2.5, 14, Loads{14, 34, 90}, Loads{13, 31, 100}},
	{4.5, 18, Loads{7, 26, 80}, Loads{6, 23, 90}},
}

// Min is the least load in a field.
func (l Loads) Min(field float64) float64 { return min(l.cap, l.scale/math.Sqrt(field)) }

// EMD is the load that a card's disturbance stays under, and that a reader must ignore (10).
func EMD(field float64) float64 { return max(2.0/3+3/(field*field), 0.81) }

// Target is the least load of an NFCIP-1 target (9.3.2.2 and 9.3.4.2).
func Target(field float64) float64 { return 30 / math.Pow(field, 1.2) }
