package audits

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// space is the changes to a model that the second solve may make. Its columns are each field's polynomials, in units of the
// field's spread; then the unknowns, in units of their sizes; and last a multiple of the model itself.
type space struct {
	*auditor
	degree      int
	polynomials [][]polynomial // of each field
	first       []int          // each field's first column, and then that of the unknowns
	columns     int
}

// newSpace takes the highest degree that a solve of some hundredths of a second allows. It returns nil if that is too low to tell anything.
func (a *auditor) newSpace() *space {
	const mostOfField, usualColumns, mostColumns, fair, lowest, highest = 260, 500, 1200, 10, 2, 40
	p := a.problem
	tooLarge := func(degree int) bool {
		counts := make([]float64, len(p.Fields))
		for k, f := range p.Fields {
			counts[k] = countPolynomials(f.Of.Order(), degree)
		}
		return slices.Max(counts) > mostOfField || floats.Sum(counts) > mostColumns || floats.Sum(counts) > usualColumns && degree > fair
	}
	s := &space{auditor: a, degree: highest, first: []int{0}}
	for ; tooLarge(s.degree); s.degree-- {
		if s.degree == lowest {
			return nil
		}
	}
	for k, f := range p.Fields {
		s.polynomials = append(s.polynomials, polynomialsOf(f.Of.Coordinates(), len(p.Coordinates), s.degree))
		s.first = append(s.first, s.first[k]+len(s.polynomials[k]))
	}
	s.columns = s.first[len(p.Fields)] + len(p.Unknowns) + 1
	return s
}

// degrees gives each column's total degree. That of the model itself is above all.
func (s *space) degrees() []int {
	degrees := make([]int, s.columns)
	for k, own := range slices.Concat(s.polynomials...) {
		degrees[k] = own.total
	}
	for k := len(s.problem.NamedUnknowns()); k < len(s.problem.Unknowns) && len(s.problem.Data) > 0; k++ {
		degrees[s.first[len(s.polynomials)]+k] = math.MaxInt16 // a law is held still, as only its prior settles its finer parts
	}
	degrees[s.columns-1] = s.degree + 1
	return degrees
}

// unitOf is the size of a field or of an unknown.
func (a *auditor) unitOf(leaf expr.Expr) float64 {
	if leaf.Op() == expr.OpUnknown {
		return max(math.Abs(a.model.Unknowns()[leaf.ID()]), a.profile.Scales.Unknowns[leaf.ID()])
	}
	return a.sizes.Spread(leaf.ID(), a.profile.Scales)
}

// unitOfLeaf is the size of a derivative of a field that changes by its unit across the domain, or that of an unknown.
func (a *auditor) unitOfLeaf(leaf expr.Expr) float64 {
	return a.unitOf(leaf) * analysis.UnitSize(a.problem, leaf.Index())
}

// response is how much a row changes at each point if each of its leaves changes by its unit, and turns so many times
// faster than once across the domain.
func (a *auditor) response(row sampledRow, faster func(coordinate, point int) float64) []float64 {
	response := make([]float64, len(row.values))
	if row.remote != nil {
		response = a.response(*row.remote, once) // an integral does not feel a ripple
	}
	for k, leaf := range row.leaves {
		unit, along := a.unitOfLeaf(leaf), leaf.Index().Coordinates()
		for i, slope := range row.slopes[k] {
			part := unit * math.Abs(slope)
			for _, c := range along {
				part *= faster(c, i)
			}
			response[i] += part
		}
	}
	return response
}

// once is the argument of response for a change that turns just once across the domain.
func once(int, int) float64 { return 1 }

// jacobian is that of Σ slope·leaf at some points, each times its weight. A point whose weight is 0 gives a row of zeros.
func (s *space) jacobian(set points.Set, row sampledRow, weights []float64) leastsquares.Jacobian {
	const height = leastsquares.BlockRows
	j := leastsquares.Jacobian{Columns: s.columns, Blocks: make([]leastsquares.Block, (set.Len()+height-1)/height)}
	own := s.model.Evaluate(set, row.leaves...)
	linear.Share(len(j.Blocks), true, func(b int) {
		from, n := b*height, min(height, set.Len()-b*height)
		data, scratch := make([]float64, s.columns*height), make([]float64, n)
		clear(data) // a fresh page that is read before it is written faults twice
		column := func(k int) []float64 { return data[k*height:][:n] }
		table := newFactors(s.problem, set.Slice(from, from+n), expr.Order(row.leaves...), s.degree)
		for k, leaf := range row.leaves {
			slope := floats.MulTo(make([]float64, n), row.slopes[k][from:][:n], weights[from:][:n])
			for i := range slope {
				if weights[from+i] == 0 {
					slope[i], own[k][from+i] = 0, 0
				}
			}
			if leaf.Op() == expr.OpUnknown {
				floats.AddScaled(column(s.first[len(s.polynomials)]+leaf.ID()), s.unitOf(leaf), slope)
				continue
			}
			linear.Accumulate(column(s.columns-1), slope, own[k][from:])
			floats.Scale(s.unitOf(leaf), slope)
			orders := ordersOf(leaf, len(s.problem.Coordinates))
			for offset, each := range s.polynomials[leaf.ID()] {
				table.accumulate(column(s.first[leaf.ID()]+offset), slope, scratch, each, orders)
			}
		}
		j.Blocks[b] = leastsquares.Block{Rows: n, Data: data}
	})
	if row.couplings != nil {
		remote := residuals.CoupledRows(row.couplings, weights, s.columns, func(leaf expr.Expr, some points.Set) []float64 {
			ones := slices.Repeat([]float64{1}, some.Len())
			return s.jacobian(some, sampledRow{leaves: []expr.Expr{leaf}, slopes: [][]float64{ones}}, ones).Blocks[0].Data
		})
		for b, block := range j.Blocks {
			residuals.AddRows(block.Data, remote[b*height:][:block.Rows])
		}
	}
	return j
}

// sensitivity is the Jacobian of some derivatives of a field, one after another. The norm of its product is the
// root mean square of the change, over size.
func (s *space) sensitivity(set points.Set, leaves []expr.Expr, size float64) *leastsquares.Jacobian {
	j, ones := &leastsquares.Jacobian{Columns: s.columns}, slices.Repeat([]float64{1}, set.Len())
	weights := slices.Repeat([]float64{1 / numbers.PositiveOr(size, 1) / math.Sqrt(float64(set.Len()*len(leaves)))}, set.Len())
	for _, leaf := range leaves {
		j.Blocks = append(j.Blocks, s.jacobian(set, sampledRow{leaves: []expr.Expr{leaf}, slopes: [][]float64{ones}}, weights).Blocks...)
	}
	return j
}
