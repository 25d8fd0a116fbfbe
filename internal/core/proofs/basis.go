package proofs

import "slices"

// MaxCoordinates is the most coordinates that a term may depend on and be proved.
const MaxCoordinates = 4

// perAxis has a number for each variable of a polynomial.
type perAxis = [MaxCoordinates]float64

type powers [MaxCoordinates]int

func (p powers) degree() int { return p[0] + p[1] + p[2] + p[3] }

// basis lists the monomials in some variables up to a total degree, the order. Lower degrees come first, so the
// constant is at 0 and the c-th variable at 1 + c.
type basis struct {
	axes, order int
	monomials   []powers
	position    map[powers]int
	ends        []int     // how many monomials have each degree or less
	products    [][]int32 // the position of the product of two monomials, where it is within the order
	isEven      []bool
	// lines hold, for each axis, the positions of the monomials that differ only in its power, which rises from 0.
	lines [MaxCoordinates][][]int32
	// slop bounds the relative rounding error of a coefficient of a product.
	slop float64
}

// basisFor has the order at which proofs were found to be quickest. A higher one gives fewer boxes that cost more.
func basisFor(axes, derivatives int) *basis {
	return newBasis(axes, [...]int{2, 12, 9, 6, 5}[axes]+derivatives)
}

func newBasis(axes, order int) *basis {
	b := &basis{axes: axes, order: order, monomials: []powers{{}}, position: map[powers]int{{}: 0}, ends: []int{1}}
	for range order {
		for _, lower := range slices.Clone(b.monomials) {
			for c := range axes {
				higher := lower
				higher[c]++
				if _, listed := b.position[higher]; !listed {
					b.position[higher], b.monomials = len(b.monomials), append(b.monomials, higher)
				}
			}
		}
		b.ends = append(b.ends, len(b.monomials))
	}
	for _, p := range b.monomials {
		var row []int32
		for _, q := range b.monomials[:b.ends[order-p.degree()]] {
			row = append(row, int32(b.position[powers{p[0] + q[0], p[1] + q[1], p[2] + q[2], p[3] + q[3]}]))
		}
		b.products, b.isEven = append(b.products, row), append(b.isEven, (p[0]|p[1]|p[2]|p[3])%2 == 0)
		b.slop = max(b.slop, float64((p[0]+1)*(p[1]+1)*(p[2]+1)*(p[3]+1)+1)*roundoff)
		for c := range axes {
			if p[c] == 0 {
				b.lines[c] = append(b.lines[c], b.line(p, c))
			}
		}
	}
	return b
}

func (b *basis) line(from powers, axis int) []int32 {
	var line []int32
	for p := from; p.degree() <= b.order; p[axis]++ {
		line = append(line, int32(b.position[p]))
	}
	return line
}

func (b *basis) size() int { return len(b.monomials) }

// start is the position of the first monomial of a degree.
func (b *basis) start(degree int) int {
	if degree == 0 {
		return 0
	}
	return b.ends[degree-1]
}
