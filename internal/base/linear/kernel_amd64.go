package linear

import "golang.org/x/sys/cpu"

var vectorised = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// wide tells registers of eight numbers.
var wide = vectorised && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW

func kernel(depth int, a, b, c []float64, rowStep int) {
	if vectorised {
		fusedKernel(depth, &a[0], &b[0], &c[0], rowStep)
	} else {
		plainKernel(depth, a, b, c, rowStep)
	}
}

//go:noescape
func fusedKernel(depth int, a, b, c *float64, rowStep int)

//go:noescape
func wideKernel(depth int, a *float64, aRowStep, aColumnStep int, b *float64, bRowStep int, c *float64, cRowStep, rows, mask int, factor float64)

//go:noescape
func timesWide(rows, columns int, out, m, x *float64, mask int, factor float64)

//go:noescape
func transposedTimesWide(rows, rowStep int, out, m, x *float64, mask int, factor float64)

//go:noescape
func addLanes(n int, out, a, b *float64)

//go:noescape
func subtractLanes(n int, out, a, b *float64)

//go:noescape
func multiplyLanes(n int, out, a, b *float64)

//go:noescape
func accumulateLanes(n int, out, a, b *float64)

//go:noescape
func tanhLanes(n int, out, a, b *float64)

//go:noescape
func interleaveLanes(n int, out *float64, outStep int, in *float64, inStep int, factor float64)

//go:noescape
func gatherLanes(n int, out *float64, outStep int, in *float64, inStep int, factor float64)

//go:noescape
func reflectTwo(rows int, vectors, mix, columns *float64, stride int)

//go:noescape
func reflectFourWide(rows int, vectors, mix, columns *float64, stride int)

//go:noescape
func dotLanes(n int, a, b *float64) float64

//go:noescape
func addScaledLanes(n int, out, a *float64, factor float64)
