package demod

import (
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// The taps lie half a symbol apart. Most are behind the symbol, where the tail
// of the antenna's response is.
const (
	equaliserTaps = 12
	equaliserLead = 8 // taps before the symbol's middle
)

// An equaliser is a short complex filter, fitted by least squares.
type equaliser struct {
	taps [equaliserTaps]complex128

	// The same problem in real numbers: real parts first, then imaginary ones.
	normal        *mat.SymDense
	right, solved *mat.VecDense
	factors       mat.Cholesky
}

// apply returns the symbol for the samples that start at x.
func (e *equaliser) apply(x []complex128) (y complex128) {
	for k, v := range x[:equaliserTaps] {
		y += e.taps[k] * v
	}
	return y
}

// train fits the taps so that x, two samples to a symbol, gives the points.
func (e *equaliser) train(x, points []complex128) bool {
	const (
		n = equaliserTaps
		// ridge keeps the taps small at frequencies that the signal leaves empty.
		ridge = 1e-6
	)
	if e.normal == nil {
		e.normal, e.right, e.solved = mat.NewSymDense(2*n, nil), mat.NewVecDense(2*n, nil), mat.NewVecDense(2*n, nil)
	}
	var sums [n][n]complex128
	for j := range n {
		var toward complex128
		for s, point := range points {
			toward += cmplx.Conj(x[2*s+j]) * point
		}
		e.right.SetVec(j, real(toward))
		e.right.SetVec(n+j, imag(toward))
		for k := j; k < n; k++ {
			var sum complex128
			if last := 2 * (len(points) - 1); j >= 2 { // the same sum as a symbol earlier, but for its ends
				sum = sums[j-2][k-2] - cmplx.Conj(x[j-2])*x[k-2] + cmplx.Conj(x[last+j])*x[last+k]
			} else {
				for s := range points {
					sum += cmplx.Conj(x[2*s+j]) * x[2*s+k]
				}
			}
			if sums[j][k] = sum; k == j {
				sum *= 1 + ridge
			}
			e.normal.SetSym(j, k, real(sum))
			e.normal.SetSym(n+j, n+k, real(sum))
			e.normal.SetSym(j, n+k, -imag(sum))
			e.normal.SetSym(k, n+j, imag(sum))
		}
	}
	if !e.factors.Factorize(e.normal) || e.factors.SolveVecTo(e.solved, e.right) != nil {
		return false
	}
	for k := range e.taps {
		e.taps[k] = complex(e.solved.AtVec(k), e.solved.AtVec(n+k))
	}
	return true
}
