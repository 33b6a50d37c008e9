//go:build !amd64 && !arm64

package dsp

// There are no vector kernels here: they are only ever given no values.
var useVector = false

func fromS16Vector([]float32, []byte)                                          {}
func fromCS16Vector([]float32, []float32, []byte)                              {}
func fromCS8Vector([]float32, []float32, []byte)                               {}
func fromCU8Vector([]float32, []float32, []byte)                               {}
func fromCF32Vector([]float32, []float32, []byte)                              {}
func splitVector([]float32, []float32, []float32)                              {}
func peakBitsVector([]float32) uint32                                          { return 0 }
func magnitudeVector([]float32, []float32, []float32)                          {}
func halveVector([]float32, []float32)                                         {}
func rotateVector([]float32, []float32, []float32, []float32, *[18]float32)    {}
func surveyVector([][8]float32, []float32, []float32, int, float32)            {}
func resampleVector([]float32, []float32, []float32, int, int64, int64)        {}
func halfBandVector([]float32, []float32, []float32, *[32]float32)             {}
func digestVector([][4]float32, []float32, int, *[12]float32)                  {}
func cusumVector([]int32, [][8]float32, *[40]float32, float32)                 {}
func dipVector([]float32, int, float32, float32, float32) int                  { return 0 }
func combineVector([]float32, []float32, []float32, float32, float32, float32) {}
func subtractVector(_, _, _, _, _ []float32, _ *[4]float32)                    {}
func filterVector([]float32, []float32, *[8]float32, int)                      {}
