package audits

import (
	"math"
	"math/cmplx"
	"slices"
)

// series is a polynomial in one complex variable, the lowest power first.
type series []coefficient

// coefficient keeps the size of all that went into it, to tell rounding from a small value.
type coefficient struct {
	value complex128
	size  float64
}

func exactly(values ...complex128) (s series) {
	for _, value := range values {
		s = append(s, coefficient{value, cmplx.Abs(value)})
	}
	return s
}

func (s series) plus(sign complex128, other series) series {
	sum := append(slices.Clone(s), make(series, max(len(other)-len(s), 0))...)
	for k, each := range other {
		sum[k] = coefficient{sum[k].value + sign*each.value, sum[k].size + each.size}
	}
	return sum
}

func (s series) times(other series) series {
	product := make(series, max(len(s)+len(other)-1, 0))
	for j, a := range s {
		for k, b := range other {
			product[j+k] = coefficient{product[j+k].value + a.value*b.value, product[j+k].size + a.size*b.size}
		}
	}
	return product
}

// determinant expands that of some columns along the first row.
func determinant(matrix [][]series, columns []int) (sum series) {
	if len(matrix) == 0 {
		return exactly(1)
	}
	for k, column := range columns {
		if entry := matrix[0][column]; len(entry) > 0 {
			sum = sum.plus(complex(float64(1-2*(k%2)), 0), entry.times(determinant(matrix[1:], slices.Delete(slices.Clone(columns), k, k+1))))
		}
	}
	return sum
}

const rounding = 1e-13

func (c coefficient) vanishes() bool { return cmplx.Abs(c.value) <= rounding*c.size }

// trimmed drops the highest powers while their coefficients vanish.
func (s series) trimmed() series {
	for len(s) > 0 && s[len(s)-1].vanishes() {
		s = s[:len(s)-1]
	}
	return s
}

// roots finds those that are not 0, by the method of Durand and Kerner. It gives none if that fails.
func (s series) roots() []complex128 {
	const mostRounds = 500
	s = s.trimmed()
	for len(s) > 0 && s[0].vanishes() {
		s = s[1:]
	}
	if len(s) < 2 {
		return nil
	}
	degree := len(s) - 1
	radius, roots := math.Pow(cmplx.Abs(s[0].value/s[degree].value), 1/float64(degree)), make([]complex128, degree)
	for k := range roots {
		roots[k] = cmplx.Rect(radius, 0.4+2*math.Pi*float64(k)/float64(degree))
	}
	for range mostRounds {
		settled := true
		for k, root := range roots {
			value, size, spread := complex(0, 0), 0.0, s[degree].value
			for _, c := range slices.Backward(s) {
				value, size = value*root+c.value, size*cmplx.Abs(root)+c.size
			}
			for j, other := range roots {
				if j != k {
					spread *= root - other
				}
			}
			if !(cmplx.Abs(value) <= rounding/10*size) {
				roots[k], settled = root-value/spread, false
			}
		}
		if settled {
			return roots
		}
	}
	return nil
}
