package proofs

import "slices"

// bernstein bounds polynomials by their largest coefficient in Bernstein's basis, which is exact where a polynomial
// is highest at a corner. It serves one goroutine.
type bernstein struct {
	*basis
	side      int
	weights   []float64 // of each power in each coefficient; all lie in [-1, 1]
	places    []int     // of each monomial in the tensor
	now, next []float64
}

func newBernstein(b *basis) *bernstein {
	side := b.order + 1
	size := int(raised(float64(side), b.axes))
	t := &bernstein{basis: b, side: side, weights: make([]float64, side*side), now: make([]float64, size), next: make([]float64, size)}
	// The i-th coefficient of ξ^k is the mean product of k among i ones and order - i minus ones.
	for i := range side {
		for k := range side {
			sum := 0.0
			for negative := range k + 1 {
				sum += raised(-1, negative) * choose(b.order-i, negative) * choose(i, k-negative)
			}
			t.weights[k*side+i] = sum / choose(b.order, k)
		}
	}
	for _, p := range b.monomials {
		place := 0
		for c := range b.axes {
			place = place*side + p[c]
		}
		t.places = append(t.places, place)
	}
	return t
}

// choose is the binomial coefficient, which is exact for the small numbers that it gets.
func choose(n, k int) float64 {
	ways := 1.0
	for i := range k {
		ways = ways * float64(max(n-i, 0)) / float64(i+1)
	}
	return ways
}

// highest bounds a Taylor model from above, and gives a point near which its polynomial may be highest.
func (t *bernstein) highest(a *taylor) (bound float64, at perAxis) {
	clear(t.now)
	for i, c := range a.c {
		t.now[t.places[i]] = c
	}
	// Each pass converts the slowest axis and makes it the fastest.
	rest := len(t.now) / t.side
	for range t.axes {
		clear(t.next)
		for k := range t.side {
			weights := t.weights[k*t.side:][:t.side]
			for j, c := range t.now[k*rest:][:rest] {
				if c != 0 {
					out := t.next[j*t.side:][:len(weights)]
					for i, weight := range weights {
						out[i] += weight * c
					}
				}
			}
		}
		t.now, t.next = t.next, t.now
	}
	top := slices.Max(t.now)
	for c, place := t.axes-1, slices.Index(t.now, top); c >= 0; c, place = c-1, place/t.side {
		at[c] = 2*float64(place%t.side)/float64(t.order) - 1
	}
	rounding := float64(t.axes*(t.side+1))*roundoff*total(a.c) + tiny
	return exactSum(top, (rounding+a.doubt.total())*safety).hi, at
}
