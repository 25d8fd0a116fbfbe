package elements

import (
	"slices"
	"sync"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// System is a problem's terms, compiled for patches. It serves one Discretisation at a time.
type System struct {
	problem       *problems.Problem
	axes, fields  int
	domain        box
	rest          []expr.Expr // each field before training
	guesses       []float64   // of the fields' scales
	unknownScales []float64
	time          int // the coordinate that is marched along, or -1

	groups   []*group
	start    *group            // holds a window to the end of the one before
	orders   []legendre.Orders // of each field in the equations; the derivatives below them are continuous
	leading  []bool            // the fields that have the highest order
	floating []bool            // the fields that only derivatives are taken of
	drifting []bool            // those of them that any function of the time that is marched could be added to
	linear   bool
	sides    []expr.Expr // the levels of the surfaces that part the sheets
	whole    *place
	features features

	sites  memo[dissection.Key, *site]
	traces memo[traceKey, *trace]
	hidden memo[searchKey, []int]
	fronts dissection.Cache
}

// group is the rows that hold over one region, or at the points of one table.
type group struct {
	region *problems.Region
	table  *points.Set // the observations, if it has those in place of a region
	places []*place
	rows   []row
	leaves []expr.Expr // the derivatives of fields in the rows
	uses   []derivative
	values *program // of each side of each row
	sloped *program // those, and then each of their slopes
	remote
}

type derivative struct {
	field  int
	orders legendre.Orders
}

// row is one expression that should be 0, or at most 0, or two of which the less should be 0.
type row struct {
	term  *problems.Term // nil for the start of a window
	sides []side
}

type side struct {
	value      int // the place among the program's results
	slopes     []slope
	ofUnknowns []slope // whose leaf is the unknown's number
	coupled    []slope // whose leaf is among the group's coupled ones
	influences []slope // which tell the size of those, and whose leaf is among the group's uses alone
}

// slope is the derivative of a side by one of its group's leaves.
type slope struct{ leaf, value int }

// strength multiplies the nonlinear part of every row. It takes the place of an unknown that no problem has.
var strength = expr.Unknown(-1)

// NewSystem takes the terms to train on, and the coordinate to march along, or -1.
func NewSystem(profile *analysis.Profile, terms []*problems.Term, time int) *System {
	p := profile.Problem
	s := &System{problem: p, axes: len(p.Coordinates), fields: len(p.Fields), unknownScales: profile.Scales.Unknowns, time: time, linear: len(p.Unknowns) == 0,
		orders: make([]legendre.Orders, len(p.Fields)), floating: slices.Repeat([]bool{true}, len(p.Fields)),
		drifting: slices.Repeat([]bool{time >= 0}, len(p.Fields))}
	for c, coordinate := range p.Coordinates {
		s.domain.low[c], s.domain.high[c] = coordinate.Min, coordinate.Max
	}
	terms = slices.Concat(terms, s.findSheets())
	s.whole = s.newPlace(problems.Piece{}, 0)
	s.rest = profile.Rest()
	for _, f := range profile.Scales.Fields {
		s.guesses = append(s.guesses, f.Spread)
	}
	for _, term := range terms {
		s.noteDerivatives(term)
	}
	highest := make([]int, s.fields)
	for f, orders := range s.orders {
		highest[f] = slices.Max(orders[:])
	}
	for _, order := range highest {
		s.leading = append(s.leading, order == slices.Max(highest))
	}
	for k, first := range terms {
		isAlike := func(t *problems.Term) bool { return t.Region == first.Region && t.Data == first.Data }
		if slices.IndexFunc(terms, isAlike) == k {
			s.groups = append(s.groups, s.newGroup(slices.DeleteFunc(slices.Clone(terms), func(t *problems.Term) bool { return !isAlike(t) }), profile.Probe[first]))
		}
	}
	if time >= 0 {
		s.start = s.newStart()
	}
	s.features = s.findFeatures(terms)
	return s
}

// IsLinear tells whether every equality is linear in the fields, or is the less of two sides that are.
func (s *System) IsLinear() bool { return s.linear }

func derivativeOf(leaf expr.Expr) derivative {
	d := derivative{field: leaf.ID()}
	for _, c := range leaf.Index().Coordinates() {
		d.orders[c]++
	}
	return d
}

// governs tells the terms that say how the fields behave inside the domain.
func governs(term *problems.Term) bool {
	return term != nil && analysis.IsEquation(term)
}

func (s *System) noteDerivatives(term *problems.Term) {
	if term.Joins {
		return
	}
	for _, leaf := range expr.Reached(expr.OpField, term.Rows...) {
		d := derivativeOf(leaf)
		s.floating[d.field] = s.floating[d.field] && leaf.Index() != ""
		s.drifting[d.field] = s.drifting[d.field] && leaf.Index().Order() > d.orders[s.time]
		if governs(term) {
			for c, order := range d.orders {
				s.orders[d.field][c] = max(s.orders[d.field][c], order)
			}
		}
	}
}

func (s *System) newGroup(terms []*problems.Term, probe *points.Set) *group {
	g := &group{region: terms[0].Region}
	if g.region == nil {
		g.table = probe // which holds the rows that are trained on
	} else {
		for k, piece := range g.region.Pieces {
			g.places = append(g.places, s.newPlace(piece, k))
			g.places[k].joins = slices.ContainsFunc(terms, func(term *problems.Term) bool { return term.Joins })
		}
	}
	var sides [][]expr.Expr
	for _, term := range terms {
		for _, e := range term.Rows {
			g.rows, sides = append(g.rows, row{term: term}), append(sides, s.sidesOf(term, e))
		}
	}
	g.compile(s.problem, sides)
	return g
}

func (s *System) sidesOf(term *problems.Term, e expr.Expr) []expr.Expr {
	switch {
	case !analysis.IsPhysics(term):
		return []expr.Expr{e}
	case e.Op() == expr.OpMin:
		return []expr.Expr{s.homotopy(e.Args()[0]), s.homotopy(e.Args()[1])}
	case e.Op() == expr.OpMax:
		return []expr.Expr{s.homotopy(expr.Neg(e.Args()[0])), s.homotopy(expr.Neg(e.Args()[1]))}
	}
	return []expr.Expr{s.homotopy(e)}
}

// homotopy blends an expression with its linearisation about the fields at rest, for continuation. It is the linearisation
// where the strength is 0, and the expression itself where that is 1.
func (s *System) homotopy(e expr.Expr) expr.Expr {
	if !slices.ContainsFunc(expr.Influences(e, expr.OpField), func(each expr.Sensitivity) bool { return expr.Uses(each.Slope, expr.OpField) }) {
		return e
	}
	s.linear = false
	tangent := s.tangent(e)
	weakness := expr.Sub(expr.Const(1), strength)
	return expr.Add(expr.Select(strength, expr.Mul(strength, e), expr.Const(0)), expr.Select(weakness, expr.Mul(weakness, tangent), expr.Const(0)))
}

// newStart asks each derivative by time below a field's order to equal a column.
func (s *System) newStart() *group {
	g := &group{}
	var sides [][]expr.Expr
	for f, orders := range s.orders {
		for k := range orders[s.time] {
			leaf := expr.Derive(s.problem.FieldValue(f), expr.IndexOf(slices.Repeat([]int{s.time}, k)...))
			g.rows, sides = append(g.rows, row{}), append(sides, []expr.Expr{expr.Sub(leaf, expr.Column(len(sides)))})
		}
	}
	g.compile(s.problem, sides)
	return g
}

func (g *group) compile(p *problems.Problem, sides [][]expr.Expr) {
	values := slices.Concat(sides...)
	g.leaves = expr.Leaves(expr.OpField, values...)
	for _, leaf := range g.leaves {
		g.uses = append(g.uses, derivativeOf(leaf))
	}
	all, next := slices.Clone(values), 0
	for r := range g.rows {
		for _, e := range sides[r] {
			own := side{value: next}
			for _, each := range expr.Sensitivities(e, expr.OpField) {
				own.slopes, all = append(own.slopes, slope{slices.Index(g.leaves, each.Leaf), len(all)}), append(all, each.Slope)
			}
			for _, each := range expr.Sensitivities(e, expr.OpUnknown) {
				if each.Leaf != strength {
					own.ofUnknowns, all = append(own.ofUnknowns, slope{each.Leaf.ID(), len(all)}), append(all, each.Slope)
				}
			}
			all = g.noteRemote(p, g.rows[r].term, e, &own, all)
			g.rows[r].sides, next = append(g.rows[r].sides, own), next+1
		}
	}
	g.ofValues, g.ofSlopes = expr.Nonlocal(values...), expr.Nonlocal(all...)
	g.values, g.sloped = newProgram(values...), newProgram(all...)
}

// program evaluates expressions for any number of goroutines.
type program struct{ pool sync.Pool }

func newProgram(values ...expr.Expr) *program {
	return &program{sync.Pool{New: func() any { return expr.Compile(values...) }}}
}

// run gives columns that the caller may keep.
func (p *program) run(n int, leaf func(expr.Expr) []float64) [][]float64 {
	own := p.pool.Get().(*expr.Program)
	defer p.pool.Put(own)
	results := own.Run(n, leaf)
	for k, column := range results {
		results[k] = slices.Clone(column)
	}
	return results
}

func (p *program) at(set points.Set) [][]float64 { return p.run(set.Len(), set.Leaf) }
