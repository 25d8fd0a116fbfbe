//go:build !amd64

package linear

const vectorised, wide = false, false

// These are called only where vectorised holds.
var (
	addLanes, subtractLanes, multiplyLanes, accumulateLanes, tanhLanes func(n int, out, a, b *float64)
	interleaveLanes, gatherLanes                                       func(n int, out *float64, outStep int, in *float64, inStep int, factor float64)
	reflectTwo, reflectFourWide                                        func(rows int, vectors, mix, columns *float64, stride int)
	dotLanes                                                           func(n int, a, b *float64) float64
	addScaledLanes                                                     func(n int, out, a *float64, factor float64)
)

// These are called only where wide holds.
var timesWide, transposedTimesWide func(rows, columns int, out, m, x *float64, mask int, factor float64)

var wideKernel func(depth int, a *float64, aRowStep, aColumnStep int, b *float64, bRowStep int, c *float64, cRowStep, rows, mask int, factor float64)
