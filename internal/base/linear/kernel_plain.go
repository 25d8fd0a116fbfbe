//go:build !amd64 && !arm64

package linear

func kernel(depth int, a, b, c []float64, rowStep int) { plainKernel(depth, a, b, c, rowStep) }
