package front

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/nfctap/nfctap/internal/dsp"
)

// balance undoes two faults of a radio that mixes to 0 Hz: its own spike there, and
// unequal I and Q. Once mixed, they are tones that can outdo a card. They make the
// circle that a carrier draws an ellipse around the spike, so it fits one.
type balance struct {
	block  int // samples in one of the lock's
	points []complex128
	stride int    // about how many samples lie between two points
	skip   int    // samples until the next point
	jitter uint32 // keeps the stride from falling in step with the carrier

	shape        ellipse // the mean of the fits
	weight       float64 // the sum of their inverse variances
	fits, misses int
	active       bool

	normal [terms * terms]float64
	right  [terms]float64
}

// An ellipse is (1 − p)·x² − 2q·xy + (1 + p)·y² = constant, about a centre. P and q
// are the parts of its squash.
type ellipse struct{ centre, squash complex128 }

const (
	fitPoints, terms = 256, 5
	// The points span from one unit of the lock to 13 ms: a turn at 80 Hz.
	leastStride, mostStride = 4, 512
	// faintestFault, as a share of the carrier, is not worth a pass over the samples.
	faintestFault = 0.003
	// After settledFits, fits are restSamples apart.
	settledFits, restSamples = 16, 1 << 20
)

// apply returns the corrected samples, which it may put into room.
func (b *balance) apply(room, in planes) planes {
	if !b.active {
		return in
	}
	fromI, fromQ := b.shape.correction()
	x, y := real(b.shape.centre), imag(b.shape.centre)
	dsp.Combine(room.q, in.i, in.q, float32(fromI), float32(fromQ), float32(-fromI*x-fromQ*y))
	dsp.Combine(room.i, in.i, in.i, 1, 0, float32(-x))
	return room
}

// correction gives the new Q that makes the ellipse a circle, with I as it is.
func (e ellipse) correction() (fromI, fromQ float64) {
	scale := 1 / math.Sqrt(1-norm(e.squash))
	return -imag(e.squash) * scale, (1 + real(e.squash)) * scale
}

// watch takes points from raw samples, and fits them when it has enough.
func (b *balance) watch(raw planes) {
	for b.stride = max(b.stride, leastStride); b.skip < len(raw.i); {
		b.points = append(b.points, complex(float64(raw.i[b.skip]), float64(raw.q[b.skip])))
		b.jitter = b.jitter*1664525 + 1013904223
		if b.skip += b.stride/2 + int(b.jitter>>16)%b.stride; len(b.points) < fitPoints {
			continue
		}
		switch isRing, fits := b.fit(); {
		case isRing:
			if b.points = b.points[:0]; fits && b.fits > settledFits {
				b.skip += restSamples
			}
			if b.misses++; fits {
				b.misses = 0
			}
			b.skip += min(b.misses/8, 64) * fitPoints * b.stride // a noisy carrier may never fit
		case b.stride < mostStride: // the carrier may turn more slowly
			for k := range fitPoints / 2 {
				b.points[k] = b.points[2*k]
			}
			b.points, b.stride = b.points[:fitPoints/2], 2*b.stride
		default:
			b.points, b.stride = b.points[:0], leastStride
		}
	}
	b.skip -= len(raw.i)
}

// fit reports whether the points lie all round an ellipse, and whether closely enough
// for that to be added to the mean.
func (b *balance) fit() (isRing, fits bool) {
	e, ok := b.solve()
	if !ok || !(norm(e.squash) < 0.25) {
		return false, false
	}
	fromI, fromQ := e.correction()
	var radius, squares, steps, chords, last float64
	var around, across, before complex128
	for k, z := range b.points {
		z -= e.centre
		z = complex(real(z), fromI*real(z)+fromQ*imag(z))
		r := math.Sqrt(norm(z))
		if z *= complex(1/r, 0); k > 0 {
			steps, chords = steps+(r-last)*(r-last)/(2*fitPoints), chords+norm(z-before)/fitPoints
		}
		last, before = r, z
		radius, squares, around, across = radius+r/fitPoints, squares+r*r/fitPoints, around+z, across+z*z
	}
	// A small ring around a large centre is a spur beside a carrier at 0 Hz.
	variance := max(squares/(radius*radius)-1, 1e-8)
	if !(variance < 0.05 && max(norm(around), norm(across)) < 0.1*fitPoints*fitPoints && 4*radius > cmplx.Abs(e.centre)) {
		return false, false
	}
	// A centre that strong, and far enough off, is a line like any other: it may be the carrier.
	if apart := 2 * math.Pi * nearest * float64(b.stride) / float64(b.block); 2*cmplx.Abs(e.centre) > radius && chords > min(apart*apart, 1) {
		return true, false
	}
	// What is left over must be noise, or slight: modulation can pass for a fault.
	if variance > min(0.01, 2e-4+1.5*steps/(radius*radius)) {
		return true, false
	}
	b.fits, b.weight = b.fits+1, 0.9*b.weight+1/variance
	share := complex(1/variance/b.weight, 0)
	b.shape.centre += share * (e.centre - b.shape.centre)
	b.shape.squash += share * (e.squash - b.shape.squash)
	// The level wanders, so a fit is worth far less than so many independent points.
	least := max(faintestFault*faintestFault, 4/b.weight)
	if b.active {
		least = faintestFault * faintestFault / 4
	}
	b.active = norm(b.shape.centre)/(radius*radius)+norm(b.shape.squash)/4 > least
	return true, true
}

// solve fits x² + y² = a·x + b·y + c + p·(x² − y²) + 2q·xy by least squares.
func (b *balance) solve() (e ellipse, ok bool) {
	var middle complex128
	var size float64
	for _, z := range b.points {
		middle, size = middle+z/fitPoints, size+norm(z)/fitPoints
	}
	if size = math.Sqrt(size - norm(middle)); !(5*size > cmplx.Abs(middle)) { // a short arc at most
		return e, false
	}
	normal, right := b.normal[:], b.right[:]
	clear(normal)
	clear(right)
	for _, z := range b.points {
		x, y := real(z-middle)/size, imag(z-middle)/size
		row := [terms]float64{x, y, 1, x*x - y*y, 2 * x * y}
		for j, term := range row {
			right[j] += term * (x*x + y*y)
			for k := j; k < terms; k++ {
				normal[j*terms+k] += term * row[k]
			}
		}
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: terms, Stride: terms, Data: normal})
	if !ok {
		return e, false
	}
	lapack64.Potrs(factor, blas64.General{Rows: terms, Cols: 1, Stride: 1, Data: right})
	linear, squash := complex(right[0], right[1]), complex(right[3], right[4])
	return ellipse{middle + (linear+squash*cmplx.Conj(linear))*complex(size/2/(1-norm(squash)), 0), squash}, true
}
