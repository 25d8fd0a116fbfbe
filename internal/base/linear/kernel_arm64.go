package linear

// kernel uses NEON, which every 64-bit ARM processor has.
func kernel(depth int, a, b, c []float64, rowStep int) {
	_, _, _ = a[depth*tileRows-1], b[depth*tileColumns-1], c[(tileRows-1)*rowStep+tileColumns-1] // it checks no bounds
	neonKernel(depth, &a[0], &b[0], &c[0], rowStep)
}

//go:noescape
func neonKernel(depth int, a, b, c *float64, rowStep int)
