package audits

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Jump is a step in something that an equation differentiates. Its derivative has a spike there that no point shows, so
// the equation as it is trained is not the one that was written, unless the step lies on one of the problem's interfaces.
type Jump struct {
	Term  string
	Place string  // a point on it
	Size  float64 // its mean over the domain's lines, relative to the size of what jumps
}

func (a *auditor) largestJump() (largest *Jump) {
	for _, term := range a.problem.Terms {
		if !analysis.IsEquation(term) {
			continue
		}
		for _, each := range term.Branched {
			if jump := a.jumpOf(term, each); jump != nil && (largest == nil || jump.Size > largest.Size) {
				largest = jump
			}
		}
	}
	return largest
}

// jumpOf follows lines through the term's place along the coordinate of a derivative, and compares the two sides of each
// point at which a branch changes.
func (a *auditor) jumpOf(term *problems.Term, d problems.Derivation) *Jump {
	const lines, steps, mostCrossings = 24, 1000, 500
	coordinate := a.problem.Coordinates[d.Along]
	starts := points.Sampler{Problem: a.problem, Random: a.random}.Draw(term.Region, points.Even, points.Each(lines))
	var line []int
	for i := range starts.Len() {
		line = append(line, slices.Repeat([]int{i}, steps)...)
	}
	along := starts.Pick(line)
	along.Coordinates[d.Along] = slices.Repeat(points.Spaced(coordinate.Min, coordinate.Max, steps), starts.Len())
	var before, after points.Set
	for _, e := range expr.Sorted(d.Of) {
		if test := expr.Switch(e); test.Exists() && before.Len() < mostCrossings {
			low, high := a.crossings(test, along, d.Along, steps, coordinate.Width())
			before, after = points.Join(before, low), points.Join(after, high)
		}
	}
	for _, f := range a.problem.Interfaces {
		if before.Len() > 0 {
			low, high := a.model.Evaluate(before, f.Level)[0], a.model.Evaluate(after, f.Level)[0]
			isElsewhere := func(i int) bool { return low[i]*high[i] > 0 }
			before, after = before.Where(isElsewhere), after.Where(isElsewhere)
		}
	}
	if before.Len() == 0 {
		return nil
	}
	jumps, ahead := a.model.Evaluate(before, d.Of)[0], a.model.Evaluate(after, d.Of)[0]
	holdsBefore, holdsAfter, seen := a.inPlace(term, before), a.inPlace(term, after), map[[2]float64]bool{}
	for i := range jumps {
		key := [2]float64{jumps[i], ahead[i]} // two branches may change at one place
		jumps[i] = numbers.PositiveOr(math.Abs(ahead[i]-jumps[i]), 0)
		if !holdsBefore[i] || !holdsAfter[i] || seen[key] && len(a.problem.Coordinates) > 1 {
			jumps[i] = 0
		}
		seen[key] = true
	}
	size := max(numbers.FiniteRMS(a.model.Evaluate(starts, d.Of)[0]), floats.Max(jumps))
	return &Jump{term.Name, before.Describe(a.problem, floats.MaxIdx(jumps)), floats.Sum(jumps) / float64(starts.Len()) / numbers.PositiveOr(size, 1)}
}

// inPlace tells the points that are in a term's place, and in no hole.
func (a *auditor) inPlace(term *problems.Term, set points.Set) []bool {
	holds := make([]bool, set.Len())
	for k := range term.Region.Pieces {
		_, kept := points.Sampler{Problem: a.problem}.Settle(term.Region, k, a.model.Unknowns(), set.Coordinates)
		for _, i := range kept {
			holds[i] = true
		}
	}
	for i, covered := range a.holdsAt(term, set) {
		holds[i] = holds[i] && covered
	}
	return holds
}

// crossings finds by bisection where a test changes its sign between neighbours on a line, and gives a point just to each side.
func (a *auditor) crossings(test expr.Expr, along points.Set, c, steps int, width float64) (before, after points.Set) {
	const halvings, margin = 30, 1e-10
	evaluate := func(set points.Set) [][]float64 { return set.Evaluate(test) }
	if expr.Uses(test, expr.OpField, expr.OpUnknown) {
		evaluate = a.model.Evaluator(test)
	}
	values := evaluate(along)[0]
	var lows, highs []int
	for i := range values {
		if i%steps > 0 && (values[i] > 0) != (values[i-1] > 0) {
			lows, highs = append(lows, i-1), append(highs, i)
		}
	}
	before, after = along.Pick(lows), along.Pick(highs)
	middle := along.Pick(lows)
	for range halvings {
		floats.AddTo(middle.Coordinates[c], before.Coordinates[c], after.Coordinates[c])
		floats.Scale(0.5, middle.Coordinates[c])
		for i, value := range evaluate(middle)[0] {
			side := after
			if (value > 0) == (values[lows[i]] > 0) {
				side = before
			}
			side.Coordinates[c][i] = middle.Coordinates[c][i]
		}
	}
	floats.AddConst(-margin*width, before.Coordinates[c])
	floats.AddConst(margin*width, after.Coordinates[c])
	return before, after
}
