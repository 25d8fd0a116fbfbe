package linear

import "math"

// The functions here work element by element, on as many as out has. An element's result does not depend on its place.

// lanes is the number of elements in a register.
const lanes = 4

// Add sets out to a + b.
func Add(out, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	for i := inRegisters(addLanes, out, a, b); i < len(out); i++ {
		out[i] = a[i] + b[i]
	}
}

// Subtract sets out to a - b.
func Subtract(out, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	for i := inRegisters(subtractLanes, out, a, b); i < len(out); i++ {
		out[i] = a[i] - b[i]
	}
}

// Multiply sets out to a·b.
func Multiply(out, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	for i := inRegisters(multiplyLanes, out, a, b); i < len(out); i++ {
		out[i] = a[i] * b[i]
	}
}

// Accumulate adds a·b to out.
func Accumulate(out, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	for i := inRegisters(accumulateLanes, out, a, b); i < len(out); i++ {
		out[i] = math.FMA(a[i], b[i], out[i])
	}
}

// Tanh sets out to tanh(a), to within three units in the last place.
func Tanh(out, a []float64) {
	a = a[:len(out)]
	if !vectorised {
		for i := range out {
			out[i] = math.Tanh(a[i])
		}
		return
	}
	if done := inRegisters(tanhLanes, out, a, a); done < len(out) {
		var rest [lanes]float64
		copy(rest[:], a[done:])
		tanhLanes(lanes, &rest[0], &rest[0], nil)
		copy(out[done:], rest[:])
	}
}

// inRegisters applies a kernel to the elements that fill whole registers, and counts them.
func inRegisters(kernel func(n int, out, a, b *float64), out, a, b []float64) int {
	n := len(out) / lanes * lanes
	if !vectorised || n == 0 {
		return 0
	}
	kernel(n, &out[0], &a[0], &b[0])
	return n
}

// Dot is the sum of a·b over the elements of a.
func Dot(a, b []float64) (sum float64) {
	b, done := b[:len(a)], 0
	if vectorised && len(a) >= lanes {
		done = len(a) / lanes * lanes
		sum = dotLanes(done, &a[0], &b[0])
	}
	for i := done; i < len(a); i++ {
		sum += a[i] * b[i]
	}
	return sum
}

// AddScaled adds factor·a to out.
func AddScaled(out []float64, factor float64, a []float64) {
	a, done := a[:len(out)], 0
	if vectorised && len(out) >= lanes {
		done = len(out) / lanes * lanes
		addScaledLanes(done, &out[0], &a[0], factor)
	}
	for i := done; i < len(out); i++ {
		out[i] += factor * a[i]
	}
}
