package audits

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// system is the linearised problem in a space. A trained model's residual is orthogonal to the changes that its own
// parameters can make, and so hides from them. It cannot hide from other functions on other points.
type system struct {
	*space
	leastsquares.Dense
	spans  []span
	judged []estimates.Yardstick
	fields []*leastsquares.Jacobian // of what the terms can settle of each field, in its unit
}

// span is one row of a term at all its points.
type span struct {
	term    *sampledTerm
	row     sampledRow
	first   int
	weights []float64
	size    float64 // the row's usual response
}

func (s span) in(all []float64) []float64 { return all[s.first:][:len(s.weights)] }

func (s *space) newSystem(terms []sampledTerm) *system {
	rows, values, spans := s.weighedRows(terms)
	sys := &system{space: s, spans: spans}
	sys.Reset(rows, values)
	for k := range s.problem.Fields {
		judged := estimates.Judged(s.model, s.profile.Scales, k)
		sys.fields, sys.judged = append(sys.fields, s.sensitivity(judged.Points, judged.Quantities, s.unitOfJudged(judged))), append(sys.judged, judged)
	}
	return sys
}

// unitOfJudged is no less than the unit of the field's columns, or a field that is all but 0 would seem free.
func (s *space) unitOfJudged(y estimates.Yardstick) float64 {
	return max(y.Size, s.unitOfLeaf(y.Quantities[0]))
}

// weighedRows divides each row by its response to smooth changes, which nothing that training did to the model can inflate.
func (s *space) weighedRows(terms []sampledTerm) (_ leastsquares.Jacobian, values []float64, spans []span) {
	rows := packer{leastsquares.Jacobian{Columns: s.columns}}
	for k := range terms {
		t := &terms[k]
		for _, row := range t.rows {
			response, first := s.response(row, once), len(values)
			own := span{term: t, row: row, first: first, weights: make([]float64, t.Len()), size: weightedMedian(response, t.weights)}
			values = append(values, own.weights...)
			for i, value := range row.values {
				if weight := math.Sqrt(t.weights[i]) / max(response[i], own.size); numbers.IsFinite(weight*value + response[i]) {
					own.weights[i], values[first+i] = weight, weight*value
				}
			}
			rows.add(s.jacobian(t.Set, row, own.weights))
			spans = append(spans, own)
		}
	}
	return rows.Jacobian, values, spans
}

// packer gathers rows into full blocks, as a problem may have hundreds of terms with one point each.
type packer struct{ leastsquares.Jacobian }

func (p *packer) add(j leastsquares.Jacobian) {
	const height = leastsquares.BlockRows
	for _, b := range j.Blocks {
		if len(p.Blocks) == 0 || p.Blocks[len(p.Blocks)-1].Rows+b.Rows > height {
			p.Blocks = append(p.Blocks, b)
			continue
		}
		last := &p.Blocks[len(p.Blocks)-1]
		for c := range j.Columns {
			copy(last.Data[c*height+last.Rows:], b.Data[c*height:][:b.Rows])
		}
		last.Rows += b.Rows
	}
}

// weightedMedian takes only the positive values. Unlike a mean, it is not moved by a pole.
func weightedMedian(values, weights []float64) float64 {
	var kept []int
	total := 0.0
	for i, value := range values {
		if value > 0 && numbers.IsFinite(value) {
			kept, total = append(kept, i), total+weights[i]
		}
	}
	slices.SortFunc(kept, func(a, b int) int { return int(math.Copysign(1, values[a]-values[b])) })
	below := 0.0
	for _, i := range kept {
		below += weights[i]
		if below >= total/2 {
			return values[i]
		}
	}
	return 1
}

// factor holds the columns above a degree still. A column of degree n may change by about 1/(1 + n) for so much noise in a
// row. What it returns holds until the next call.
func (s *system) factor(degree int, noise float64) leastsquares.Descent {
	const held = 1e100
	diagonal := s.Diagonal()
	for least := 1e-15; ; least *= 10 {
		dampings := make([]float64, s.columns)
		for k, own := range s.degrees() {
			dampings[k] = least*max(diagonal[k], 1) + noise*numbers.Square(float64(1+own))
			if own > degree {
				dampings[k] = held
			}
		}
		if descent, ok := s.Damped(dampings); ok || least > 1 {
			return descent
		}
	}
}

// cancel gives the step that best cancels some residuals, and what it leaves of them.
func (s *system) cancel(values []float64) (step, left []float64) {
	// The noise goes by each term's mean miss, as the squares of a narrow peak would damp every step away.
	noise := 0.0
	for _, each := range s.spans {
		mean := 0.0
		for i, value := range each.in(values) {
			mean += math.Sqrt(each.term.weights[i]) * math.Abs(value)
		}
		noise += mean * mean / float64(len(values))
	}
	step = s.factor(s.degree, noise)(s.TransposedTimes(values))
	return step, floats.AddTo(make([]float64, len(values)), values, s.Times(step))
}

// solve gives the least residual, with no damping but against rounding. It may also replace the model.
func (s *system) solve() (step, left []float64) {
	const refinements = 3
	step, left = make([]float64, s.columns), slices.Clone(s.Residuals())
	descent := s.factor(s.degree+1, 0)
	for range refinements {
		more := descent(s.TransposedTimes(left))
		floats.Add(step, more)
		floats.Add(left, s.Times(more))
	}
	return step, left
}

// solveAgain solves the linearised problem in polynomials. It gives nil if there would be too many of them.
func (a *auditor) solveAgain(terms []sampledTerm, edges []edge) *SecondSolve {
	space := a.newSpace()
	if space == nil {
		return nil
	}
	s := space.newSystem(terms)
	// What the data's misfit does to the model is a matter of its noise, which the solver's own estimate weighs.
	ofPhysics := slices.Clone(s.Residuals())
	for _, each := range s.spans {
		if each.term.Data != nil {
			clear(each.in(ofPhysics))
		}
		s.quietenRipples(each, each.in(ofPhysics))
	}
	step, left := s.cancel(ofPhysics)
	second := &SecondSolve{Fields: s.finerErrors(left)}
	for k, j := range s.fields {
		second.Fields[k] = math.Hypot(second.Fields[k], floats.Norm(j.Times(step), 2)*s.unitOfJudged(s.judged[k])/s.judged[k].Size)
	}
	for k := range a.problem.Unknowns {
		second.Unknowns = append(second.Unknowns, math.Abs(step[s.first[len(s.fields)]+k])*a.unitOf(expr.Unknown(k)))
	}
	step, left = s.solve()
	for _, each := range s.spans {
		second.Miss = max(second.Miss, s.meanMiss(each, left))
	}
	isLinear := analysis.IsLinear(a.problem)
	if isLinear {
		second.Contradiction = s.contradiction(left)
	}
	if !a.problem.IsMeasured() {
		var gain float64
		second.Freedom, gain = s.freedom(edges)
		if slices.ContainsFunc(edges, func(e edge) bool { return e.isWholeStart }) {
			second.Freedom = nil
		}
		if second.Freedom == nil && isLinear {
			second.Broken = s.brokenBy(step, max(gain, 1)*second.Miss)
		}
	}
	return second
}

// quietenRipples takes a residual on a patch that is narrow beside the quadrature's cells to turn twice within that patch.
// One sample of it would otherwise stand for a whole cell, and so for a far larger error than it causes.
func (s *system) quietenRipples(each span, values []float64) {
	const turns = 2
	patches, set := s.model.Ansatz.Patches, each.term.Set
	if patches == nil {
		return
	}
	boxes := make([]networks.Box, set.Len())
	for i, patch := range patches.Locate(set.Coordinates) {
		boxes[i] = patches.Boxes[patch]
	}
	seen := func(c, i int) float64 { return float64(s.degree) * each.term.fineness[c][i] }
	finer := s.response(each.row, func(c, i int) float64 {
		return max(seen(c, i), turns*s.problem.Coordinates[c].Width()/(boxes[i][c][1]-boxes[i][c][0]))
	})
	for i, response := range s.response(each.row, seen) {
		values[i] *= numbers.PositiveOr(response/finer[i], 1)
	}
}

func (s *system) meanMiss(each span, left []float64) (mean float64) {
	for i, value := range each.in(left) {
		if each.weights[i] > 0 {
			mean += each.term.weights[i] * math.Abs(value/each.weights[i])
		}
	}
	return mean / s.sizes.Terms[each.term.Term]
}

// finerErrors is each field's error from the residuals that are too fine for the polynomials. The higher a term's
// derivatives, the less of such a ripple reaches the solution.
func (s *system) finerErrors(left []float64) []float64 {
	const fromEdge = 1.0 / 3 // of a miss on an edge reaches into the domain
	errors := make([]float64, len(s.fields))
	for _, each := range s.spans {
		response := s.response(each.row, func(c, i int) float64 { return float64(s.degree) * each.term.fineness[c][i] })
		squares := 0.0
		for i, value := range each.in(left) {
			if each.weights[i] > 0 && each.term.Data == nil {
				squares += each.term.weights[i] * numbers.Square(value/each.weights[i]/max(response[i], each.size))
			}
		}
		if each.term.Data == nil && !each.term.Region.IsInterior() {
			squares *= fromEdge * fromEdge
		}
		for k := range errors {
			if each.row.uses(k) {
				errors[k] = max(errors[k], math.Sqrt(squares))
			}
		}
	}
	for k, judged := range s.judged {
		errors[k] *= s.unitOfLeaf(judged.Quantities[0]) / judged.Size
	}
	return errors
}
