package dsp

// Every 64-bit ARM processor has NEON.
var useVector = true

//go:noescape
func fromS16Vector(dst []float32, src []byte)

//go:noescape
func fromCS16Vector(i []float32, q []float32, src []byte)

//go:noescape
func fromCS8Vector(i []float32, q []float32, src []byte)

//go:noescape
func fromCU8Vector(i []float32, q []float32, src []byte)

//go:noescape
func fromCF32Vector(i []float32, q []float32, src []byte)

//go:noescape
func splitVector(i []float32, q []float32, src []float32)

//go:noescape
func peakBitsVector(x []float32) uint32

//go:noescape
func magnitudeVector(dst []float32, i []float32, q []float32)

//go:noescape
func halveVector(dst []float32, src []float32)

//go:noescape
func digestVector(dst [][4]float32, src []float32, length int, weights *[12]float32)

//go:noescape
func resampleVector(dst []float32, src []float32, bank []float32, taps int, at int64, stride int64)

//go:noescape
func cusumVector(since []int32, values [][8]float32, state *[40]float32, alarm float32)

//go:noescape
func rotateVector(di []float32, dq []float32, i []float32, q []float32, r *[18]float32)

//go:noescape
func surveyVector(dst [][8]float32, src []float32, basis []float32, length int, perLength float32)

//go:noescape
func halfBandVector(dst []float32, even []float32, middle []float32, taps *[32]float32)

//go:noescape
func dipVector(x []float32, count int, share float32, least float32, slack float32) int

//go:noescape
func combineVector(dst []float32, x []float32, y []float32, a float32, b float32, c float32)

//go:noescape
func subtractVector(dst []float32, src []float32, cos []float32, sin []float32, time []float32, ramp *[4]float32)

//go:noescape
func filterVector(dst []float32, src []float32, taps *[8]float32, stride int)
