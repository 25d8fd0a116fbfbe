package proofs

import (
	"math"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Most of a proof's time goes into activations, so a function is applied to several Taylor models at once, each in a
// lane of a vector register.
const lanes = 4

type vector [lanes]float64

// pair names a coefficient of each factor of a product.
type pair struct{ a, b int32 }

// schedule says how to multiply by a factor that has no constant.
type schedule struct {
	pairs  []pair  // for each coefficient of the result in turn, but for its constant
	counts []int32 // how many each of them has; never 0
}

// horner is the memory that Horner's rule works in.
type horner struct {
	series              [lanes]series
	argument, sum, next []vector
	ofArgument, ofSum   []vector   // the norms of each degree
	schedules           []schedule // by the degree of the first factor
}

func newHorner(b *basis) horner {
	vectors := func(n int) []vector { return make([]vector, n) }
	h := horner{argument: vectors(b.size()), sum: vectors(b.size()), next: vectors(b.size()),
		ofArgument: vectors(b.order + 1), ofSum: vectors(b.order + 1), schedules: make([]schedule, b.order+1)}
	for lane := range h.series {
		h.series[lane].c = make([]ball, b.order+1)
	}
	return h
}

func (g *algebra) scheduleFor(highest int) *schedule {
	s := &g.horner.schedules[highest]
	if s.counts != nil || highest == 0 {
		return s
	}
	byResult := make([][]pair, g.size())
	for a := 1; a < g.ends[highest]; a++ {
		for b, position := range g.products[a] {
			byResult[position] = append(byResult[position], pair{int32(a), int32(b)})
		}
	}
	for _, pairs := range byResult[1:] {
		s.pairs, s.counts = append(s.pairs, pairs...), append(s.counts, int32(len(pairs)))
	}
	return s
}

func plainProducts(out, a, b []vector, s *schedule) {
	pairs := s.pairs
	for i, count := range s.counts[:len(out)] {
		var s0, s1, s2, s3 float64
		for _, p := range pairs[:count] {
			x, y := &a[p.a], &b[p.b]
			s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
		}
		out[i], pairs = vector{s0, s1, s2, s3}, pairs[count:]
	}
}

func plainSizes(terms []vector) (sum vector) {
	for i := range terms {
		for lane, term := range &terms[i] {
			sum[lane] += math.Abs(term)
		}
	}
	return sum
}

// compose sets out to a smooth function of a. It fails if the function's series may diverge.
func (g *algebra) compose(out *taylor, op expr.Op, exponent float64, a *taylor) bool {
	results := [1]taylor{*out}
	failed := g.composeEach(results[:], op, exponent, []taylor{*a})
	*out = results[0]
	return failed < 0
}

// composeEach is compose for up to lanes arguments. It returns the number of one that fails, or -1.
func (g *algebra) composeEach(results []taylor, op expr.Op, exponent float64, arguments []taylor) (failed int) {
	h, highest := &g.horner, 0
	clear(h.argument)
	for lane := range arguments {
		highest = max(highest, arguments[lane].degree)
		for i, c := range arguments[lane].c {
			h.argument[i][lane] = c
		}
	}
	var spread, reach vector
	for degree := 1; degree <= g.order; degree++ {
		h.ofArgument[degree] = sizes(h.argument[g.start(degree):g.ends[degree]])
	}
	for lane, norm := range sizes(h.ofArgument[1:]) {
		spread[lane] = norm * safety
		if lane < len(arguments) {
			reach[lane] = (spread[lane] + arguments[lane].doubt.total()) * safety
			h.series[lane].expand(op, exponent, arguments[lane].c[0], reach[lane])
			if !h.series[lane].converges(reach[lane]) {
				return lane
			}
		}
	}
	dropped, rounding := g.sumSeries(len(arguments), highest, spread)
	for lane := range arguments {
		out, a, s := &results[lane], &arguments[lane], &h.series[lane]
		g.reset(out, min(highest, 1)*g.order)
		for i := range out.c {
			out.c[i] = h.sum[i][lane]
		}
		blame := g.variation(a, 1)
		out.doubt.charge(dropped[lane]+s.tail(spread[lane]), &blame)
		out.doubt.add(s.steepest(reach[lane]), &a.doubt)
		out.doubt[fromRounding] += rounding[lane]*safety + tiny
		if !out.isFinite() {
			return lane
		}
	}
	return -1
}

// sumSeries puts each argument, less its constant, into its series. The arguments' norms are spread, and their degrees
// at most highest. It bounds the terms that it drops for being beyond the order, and its own rounding.
//
// A partial sum that has k more factors to come needs k degrees fewer, as no factor has a constant.
func (g *algebra) sumSeries(used, highest int, spread vector) (dropped, rounding vector) {
	h, top, steps := &g.horner, min(highest, 1)*g.order, g.scheduleFor(highest)
	h.sum[0] = vector{}
	for lane := range used {
		h.sum[0][lane], rounding[lane] = h.series[lane].c[top].mid, h.series[lane].c[top].radius
	}
	for degree := 1; degree <= top; degree++ {
		for k := range degree {
			h.ofSum[k] = sizes(h.sum[g.start(k):g.ends[k]])
		}
		h.next[0] = vector{}
		products(h.next[1:g.ends[degree]], h.argument, h.sum, steps)
		for lane := range used {
			var beyond, lost, size float64
			for k := g.order; k > degree; k-- {
				beyond += h.ofArgument[k][lane]
			}
			for k := range degree { // beyond is the norm of the argument's terms above degree - k
				lost, size = lost+h.ofSum[k][lane]*beyond, size+h.ofSum[k][lane]
				beyond += h.ofArgument[degree-k][lane]
			}
			coefficient := h.series[lane].c[top-degree]
			h.next[0][lane], dropped[lane] = coefficient.mid, dropped[lane]*spread[lane]+lost
			rounding[lane] = (rounding[lane]+g.slop*size)*spread[lane] + coefficient.radius + tiny
		}
		h.sum, h.next = h.next, h.sum
	}
	return dropped, rounding
}
