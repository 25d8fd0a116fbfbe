// Package variational minimises a problem's objectives subject to its terms, in one to three coordinates.
//
// It takes a problem and a [Grid], and transcribes them into a [Programme]: a finite problem in the coefficients of piecewise
// polynomials, with the terms collocated at Gauss points (collocation.go). A [Search] solves that by a primal-dual
// interior-point method on an augmented Lagrangian (interior_point.go, merit.go), and gives a [Solution]. That is a model of
// patches, and says where the grid is too coarse (refine.go).
//
// A pointwise field is one that the problem never differentiates, such as a control. A slab is the cells between two
// neighbouring knots of one axis. A constraint's softness is the inverse of its penalty's weight.
package variational

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/frontal"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Programme is a problem on one grid. Its variables are the fields' coefficients, the unknowns, and the integrals.
type Programme struct {
	// Work is about the operations in one step, and Bytes the memory that it takes.
	Work, Bytes float64

	problem  *problems.Problem
	grid     Grid
	scales   Scales
	nodes    int // the collocation points along each side of a cell
	spaces   []*space
	gatherer *points.Gatherer
	cut      cutCells

	unknowns, size       int     // the first unknown's place among the variables, and the count of all
	sites                []*site // the site of an integral comes before the site that reads it
	rows                 []*row
	observed             []observed
	objectives           []*row
	multipliers          int
	metric               metric
	hasCurvedConstraints bool

	plan     *frontal.Plan
	elements []element
}

// element is one dense block of the Hessian: a group of points of a site, or of the metric.
type element struct {
	site     *site
	group    int
	isMetric bool
	isFirst  bool // of its sum
}

// orders has for each field the highest derivative along each axis.
func orders(p *problems.Problem) []cell {
	highest := make([]cell, len(p.Fields))
	for _, leaf := range expr.Reached(expr.OpField, p.Rows()...) {
		for c := range p.Coordinates {
			highest[leaf.ID()][c] = max(highest[leaf.ID()][c], analysis.OrderAlong(c, leaf))
		}
	}
	return highest
}

// NewProgramme transcribes a problem with some of its terms. The earlier model may be nil. In one coordinate, where that is
// cheap, integrals take more points wherever that model's integrands need them, as at a pole.
func NewProgramme(p *problems.Problem, terms []*problems.Term, grid Grid, scales Scales, earlier *models.Model) *Programme {
	pr := &Programme{problem: p, grid: grid, scales: scales, nodes: []int{5, 4, 3}[len(grid)-1]}
	highest := orders(p)
	for _, own := range highest {
		pr.nodes = max(pr.nodes, slices.Max(own[:]))
	}
	for k, f := range p.Fields {
		s := &space{lines: [legendre.MostAxes]line{constantLine, constantLine, constantLine}, first: pr.size, tables: map[string][]float64{}}
		for _, c := range f.Of.Coordinates() {
			s.lines[c] = newLine(grid[c], p.Planes()[c], highest[k][c], pr.nodes, p.Coordinates[c].Periodic)
		}
		pr.spaces, pr.size = append(pr.spaces, s), pr.size+s.size()
	}
	pr.unknowns, pr.size = pr.size, pr.size+len(p.Unknowns)
	widest := pr.widest()
	pr.gatherer = &points.Gatherer{Unknowns: p.Starts(), Cuts: grid, Nodes: max(slices.Max(widest[:]), pr.nodes+1)}
	if earlier != nil && len(grid) == 1 {
		known := earlier.Gatherer()
		pr.gatherer.Fields, pr.gatherer.Unknowns = known.Fields, known.Unknowns
	}
	pr.cut = pr.findCutCells()
	pr.addAnchors()
	pr.addObjective(terms)
	pr.addTerms(terms)
	pr.addBounds()
	pr.regulariseControls()
	for _, s := range pr.sites {
		for _, r := range s.rows {
			r.number, r.first, pr.rows = len(pr.rows), pr.multipliers, append(pr.rows, r)
			if r.role.isConstraint() {
				pr.multipliers += len(s.weights)
			}
			isTied := r.role.isConstraint() || s.sum != nil && s.sum.isLifted
			pr.hasCurvedConstraints = pr.hasCurvedConstraints || isTied && len(r.bends) > 0
		}
		for _, k := range s.kinks {
			k.first, pr.multipliers = pr.multipliers, pr.multipliers+len(s.weights)
		}
	}
	pr.metric = pr.newMetric()
	pr.makePlan()
	pr.Work, pr.Bytes = pr.costOfStep()
	return pr
}

// widest is the most functions that a cell of any field has along each axis.
func (pr *Programme) widest() (most cell) {
	for _, s := range pr.spaces {
		for c := range pr.grid {
			most[c] = max(most[c], s.lines[c].width())
		}
	}
	return most
}

func (pr *Programme) makePlan() {
	var elements []frontal.Element
	isMultiplier := make([]bool, pr.size)
	for k, s := range slices.Concat(pr.sites, pr.metric.sites) {
		for j, g := range s.groups {
			own := element{site: s, group: j, isMetric: k >= len(pr.sites)}
			if s.sum != nil && s.sum.isLifted {
				multiplier := s.sum.variable(g.parent) + 1
				own.isFirst, isMultiplier[multiplier] = !isMultiplier[multiplier], true
			}
			if len(g.variables) > 0 {
				elements, pr.elements = append(elements, frontal.Element{Variables: g.variables, Cell: g.cell}), append(pr.elements, own)
			}
		}
	}
	pr.plan = frontal.NewPlan(elements, isMultiplier)
	for v := pr.unknowns + len(pr.problem.Unknowns); v < pr.size; v += 2 {
		if !isMultiplier[v+1] {
			pr.metric.shift[v] = 1e100 // an integral that is not tied to a body takes no step
		}
	}
}

func (pr *Programme) costOfStep() (work, bytes float64) {
	const ofPoint, ofPair, perNumber = 4000, 10_000, 8 // the first two are for what does not run at the speed of a matrix product
	work, numbers := pr.plan.Work, 3*pr.plan.Numbers
	for _, s := range pr.sites {
		for _, g := range s.groups {
			count := float64(g.to - g.from)
			work += count * ofPoint
			for _, p := range s.pairs {
				work += ofPair + 8*count*float64(g.reads[p[0]].count*g.reads[p[1]].count)
			}
		}
		numbers += float64(len(s.weights) * (20 + 3*len(s.leaves) + len(s.pairs) + len(s.columns) + len(s.derivatives) + 10*len(s.rows)))
	}
	return work, perNumber * numbers
}
