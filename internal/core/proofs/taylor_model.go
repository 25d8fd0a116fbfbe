package proofs

import (
	"math"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// doubt bounds an error by the sum of its parts. The parts only say where it came from, and so what to refine: the
// box along each axis, the networks' expansions along each axis, and rounding.
type doubt [2*MaxCoordinates + 1]float64

const fromNetworks, fromRounding = MaxCoordinates, 2 * MaxCoordinates

func total(parts []float64) float64 {
	var sum, other float64 // two sums run side by side
	for ; len(parts) >= 4; parts = parts[4:] {
		sum, other = sum+(math.Abs(parts[0])+math.Abs(parts[1])), other+(math.Abs(parts[2])+math.Abs(parts[3]))
	}
	for _, part := range parts {
		sum += math.Abs(part)
	}
	return sum + other
}

func (d *doubt) total() float64 { return total(d[:]) * safety }

func (d *doubt) add(factor float64, other *doubt) {
	for i := range d {
		d[i] += factor * other[i] * safety
	}
}

// charge adds an amount, in the proportions of blame.
func (d *doubt) charge(amount float64, blame *doubt) {
	whole := total(blame[:])
	if !(whole > tiny && numbers.IsFinite(whole)) {
		d[fromRounding] += amount * safety
		return
	}
	for i := range d {
		d[i] += amount * (blame[i] / whole) * safety
	}
}

// taylor is a Taylor model: a function of variables in [-1, 1] that is a polynomial plus an error.
//
// Its arithmetic is right in two senses. The doubt may bound the error's value at each point; or, if the error is
// a power series, the sum of the sizes of its coefficients. Both norms of a product are at most the product of the norms.
type taylor struct {
	c      []float64 // as many as its degree needs
	degree int
	doubt  doubt
}

// algebra does arithmetic on Taylor models, for one goroutine. A result has room for the whole basis, and shares no
// memory with the arguments.
type algebra struct {
	*basis
	horner      horner
	left, right []float64
}

func newAlgebra(b *basis) *algebra {
	return &algebra{b, newHorner(b), make([]float64, b.order+1), make([]float64, b.order+1)}
}

func (g *algebra) newTaylor() taylor { return taylor{c: make([]float64, 1, g.size())} }

// reset makes a zero, with room for a degree.
func (g *algebra) reset(a *taylor, degree int) {
	a.c, a.degree, a.doubt = a.c[:g.ends[degree]], degree, doubt{}
	clear(a.c)
}

// trim lowers the degree past coefficients that are zero.
func (g *algebra) trim(a *taylor) {
	for a.degree > 0 && total(a.c[g.start(a.degree):]) == 0 {
		a.c, a.degree = a.c[:g.start(a.degree)], a.degree-1
	}
}

func (a *taylor) isFinite() bool { return numbers.IsFinite(total(a.c) + a.doubt.total()) }

// enclose bounds the values.
func (g *algebra) enclose(a *taylor) interval {
	down := a.doubt.total()
	up := down
	for i, c := range a.c[1:] {
		if g.isEven[i+1] {
			down, up = down+max(-c, 0), up+max(c, 0)
		} else {
			down, up = down+math.Abs(c), up+math.Abs(c)
		}
	}
	return point(a.c[0]).add(interval{-down * safety, up * safety})
}

// variation shares the sizes of the terms from a degree on among the axes. The lowest few degrees stand for all.
func (g *algebra) variation(a *taylor, from int) doubt {
	var shares doubt
	for degree := from; degree <= a.degree && (degree <= from+1 || shares == doubt{}); degree++ {
		for i := g.start(degree); i < g.ends[degree]; i++ {
			size, p := math.Abs(a.c[i])/float64(degree), &g.monomials[i]
			for c := range g.axes {
				shares[c] += size * float64(p[c])
			}
		}
	}
	return shares
}

// blame says why a is not one known number.
func (g *algebra) blame(a *taylor) doubt {
	blame := g.variation(a, 1)
	blame.add(1, &a.doubt)
	return blame
}

// combine sets out to x·a + y·b.
func (g *algebra) combine(out *taylor, x float64, a *taylor, y float64, b *taylor) {
	g.reset(out, max(a.degree, b.degree))
	for i, c := range a.c {
		out.c[i] = x * c
	}
	for i, c := range b.c {
		out.c[i] += y * c
	}
	out.doubt.add(math.Abs(x), &a.doubt)
	out.doubt.add(math.Abs(y), &b.doubt)
	rounded := total(out.c)
	if math.Abs(x) != 1 {
		rounded += math.Abs(x) * total(a.c)
	}
	if math.Abs(y) != 1 {
		rounded += math.Abs(y) * total(b.c)
	}
	out.doubt[fromRounding] += roundoff*rounded*safety + tiny
}

// norms sums the sizes of the coefficients of each degree.
func (g *algebra) norms(norms, c []float64, degree int) []float64 {
	for k := range degree + 1 {
		norms[k] = total(c[g.start(k):g.ends[k]])
	}
	return norms[:degree+1]
}

// scatter adds x·factors[j] to out[positions[j]]. Inlined, its loop runs out of registers.
//
//go:noinline
func scatter(out []float64, positions []int32, x float64, factors []float64) {
	for j, position := range positions[:min(len(positions), len(factors))] {
		out[position] += x * factors[j]
	}
}

func (g *algebra) mul(out, a, b *taylor) {
	g.reset(out, min(a.degree+b.degree, g.order))
	ofA, ofB := g.norms(g.left, a.c, a.degree), g.norms(g.right, b.c, b.degree)
	sizeA, sizeB := total(ofA), total(ofB)
	for i, x := range a.c {
		if x != 0 {
			scatter(out.c, g.products[i], x, b.c)
		}
	}
	dropped := 0.0
	for degree, norm := range ofA {
		dropped += norm * total(ofB[min(g.order-degree+1, len(ofB)):])
	}
	if dropped != 0 {
		var blame doubt
		inA, inB := g.variation(a, 1), g.variation(b, 1)
		blame.add(total(ofB[1:]), &inA)
		blame.add(total(ofA[1:]), &inB)
		out.doubt.charge(dropped, &blame)
	}
	out.doubt.add(sizeB+b.doubt.total(), &a.doubt)
	out.doubt.add(sizeA, &b.doubt)
	slop := g.slop
	if a.degree == 0 || b.degree == 0 {
		slop = roundoff
	}
	out.doubt[fromRounding] += slop*sizeA*sizeB*safety + tiny
}

// shift puts offset + factor·ξ for one variable ξ. Each of the two numbers may have been rounded twice.
func (g *algebra) shift(a *taylor, axis int, offset, factor float64) {
	if offset == 0 && factor == 1 {
		return
	}
	growth := raised(max(1, math.Abs(offset)+math.Abs(factor)), g.order)
	a.doubt[fromRounding] += float64(8*g.order)*roundoff*total(a.c)*growth + tiny
	for _, line := range g.lines[axis] {
		for from := 0; offset != 0 && from < len(line)-1; from++ {
			for k := len(line) - 2; k >= from; k-- {
				a.c[line[k]] += offset * a.c[line[k+1]]
			}
		}
		power := 1.0
		for _, position := range line[1:] {
			power *= factor
			a.c[position] *= power
		}
	}
}

// polynomialAt is the polynomial's value, with no bound on its rounding.
func (g *algebra) polynomialAt(a *taylor, at perAxis) float64 {
	sum := 0.0
	for i, c := range a.c {
		for axis := range g.axes {
			c *= raised(at[axis], g.monomials[i][axis])
		}
		sum += c
	}
	return sum
}
