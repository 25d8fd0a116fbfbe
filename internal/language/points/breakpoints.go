package points

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Halving finds a step or a narrow peak slowly, or not at all. So an integral's first panels end wherever its formulas show one.

// level is a known function of an integral's variables, at some of whose values the body is not smooth.
type level struct {
	value   expr.Expr
	targets []float64 // rising
	// A peak may lie where the level comes near a target, if it changes by so much from one point of a scan to the next.
	peaksFrom float64
}

// A bell or a front is narrow if its argument changes by the first of these between two points of a scan. It has ended at the second.
const ofBell, bellReach = 2, 32

// findLevels lists for each variable the levels at which its panels should end. A level goes to the last variable that it
// depends on.
func (in *integrator) findLevels() [][]level {
	levels, zero := make([][]level, in.count), []float64{0}
	add := func(value expr.Expr, targets []float64, peaksFrom float64) {
		last := firstFreeColumn(value) - 1 - in.first
		if last < 0 || len(targets) == 0 || expr.Uses(value, expr.OpField, expr.OpOutput, expr.OpIntegral) {
			return
		}
		if own := (level{value, thinned(targets, in.cuts), peaksFrom}); !slices.ContainsFunc(levels[last], own.equal) {
			levels[last] = append(levels[last], own)
		}
	}
	never := math.Inf(1)
	add(in.mask, zero, never)
	addCuts := func(field expr.Expr) {
		_, point := field.At()
		for c, cuts := range in.Cuts {
			if value, moved := point[c]; moved && !expr.Uses(value, expr.OpVariable) {
				add(value, cuts, never)
			}
		}
	}
	for _, part := range expr.Sorted(in.body, in.mask) {
		switch args := part.Args(); part.Op() {
		case expr.OpAt, expr.OpIntegral:
			for _, field := range expr.Reached(expr.OpAt, part) {
				addCuts(field)
			}
		case expr.OpCall:
			f, _ := part.Function()
			for k, arg := range args {
				add(arg, f.Breaks(k), never)
			}
		case expr.OpExp, expr.OpTanh, expr.OpCosh, expr.OpErf, expr.OpErfc:
			add(args[0], []float64{-bellReach, 0, bellReach}, ofBell)
		case expr.OpDiv, expr.OpLog, expr.OpSqrt:
			add(args[len(args)-1], zero, 0)
		case expr.OpPow:
			if power, _ := args[1].Number(); power < 0 || power != math.Trunc(power) {
				add(args[0], zero, 0)
			}
		default:
			if test := expr.Switch(part); test.Exists() {
				add(test, zero, never)
			}
		}
	}
	return levels
}

func (l level) equal(other level) bool {
	return l.value == other.value && slices.Equal(l.targets, other.targets)
}

func thinned(values []float64, most int) []float64 {
	if len(values) <= most {
		return values
	}
	kept := make([]float64, most)
	for k := range kept {
		kept[k] = values[(2*k+1)*len(values)/(2*most)]
	}
	return kept
}

// firstPanels lists the first panels of the k-th variable, for each point in turn.
func (in *integrator) firstPanels(k int, set Set) (panels []panel) {
	const apart = 1e-13
	ends := make([][]float64, set.Len())
	for _, l := range in.levels[k] {
		s := search{in, k, set, expr.Compile(l.value), ends}
		if slope := expr.Partial(l.value, expr.Column(in.first+k)); firstFreeColumn(slope) <= in.first+k && !slope.Is(0) {
			s.ofLine(l)
		} else {
			s.ofCurve(l)
		}
	}
	for i, own := range ends {
		slices.Sort(own)
		from := 0.0
		for _, to := range append(own, 1) {
			if to-from < apart || to < 1 && to > 1-apart {
				continue
			}
			pieces := Spaced(from, to, 1+int(math.Ceil((to-from)*float64(in.panels)-1e-6)))
			for j := range max(len(pieces)-1, 0) {
				panels = append(panels, panel{parent: i, from: pieces[j], to: pieces[j+1], factor: 1})
			}
			if len(pieces) == 1 {
				panels = append(panels, panel{parent: i, from: from, to: to, factor: 1})
			}
			from = to
		}
	}
	return panels
}

// search finds where one level meets its targets along one variable, and adds those places to each point's ends.
type search struct {
	*integrator
	variable int
	set      Set
	program  *expr.Program
	ends     [][]float64
}

func (s search) at(parents []int, places []float64) []float64 {
	return slices.Clone(s.run(s.program, s.nodesOf(s.variable, s.set, parents, places))[0])
}

// scan gives the level at the same places for each point in turn.
func (s search) scan(places []float64) []float64 {
	var parents []int
	for i := range s.set.Len() {
		for range places {
			parents = append(parents, i)
		}
	}
	return s.at(parents, slices.Repeat(places, s.set.Len()))
}

// between lists the targets from the less of two values up to the greater.
func (l level) between(a, b float64) []float64 {
	if !numbers.IsFinite(a + b) {
		return nil
	}
	from, _ := slices.BinarySearch(l.targets, min(a, b))
	to, _ := slices.BinarySearch(l.targets, max(a, b))
	return l.targets[from:to]
}

func (s search) ofLine(l level) {
	values := s.scan([]float64{0, 1})
	for i := range s.ends {
		for _, target := range l.between(values[2*i], values[2*i+1]) {
			s.ends[i] = append(s.ends[i], (target-values[2*i])/(values[2*i+1]-values[2*i]))
		}
	}
}

// bracket is a range of the variable for one point. The level is above the target at one end, and not at the other.
type bracket struct {
	parent            int
	low, high, target float64
}

func (s search) ofCurve(l level) {
	const scanned = 33
	places := Spaced(0, 1, scanned)
	var crossings, dips []bracket
	for i, own := range slices.Collect(slices.Chunk(s.scan(places), scanned)) {
		for j, value := range own {
			before, after := max(j-1, 0), min(j+1, scanned-1)
			for _, target := range l.between(value, own[after]) {
				low, high := places[j], places[after]
				if value > target {
					low, high = high, low
				}
				crossings = append(crossings, bracket{i, low, high, target})
			}
			// The level may reach 0 and come back between two places.
			change := max(math.Abs(own[before]-value), math.Abs(own[after]-value))
			if l.targets[len(l.targets)/2] == 0 && len(l.targets) <= 3 && math.Abs(value) < change && (l.peaksFrom < change || math.IsInf(l.peaksFrom, 1)) &&
				own[before]*value >= value*value && own[after]*value >= value*value {
				dips = append(dips, bracket{i, places[before], places[after], math.Copysign(1, own[before]+own[after])})
			}
		}
	}
	s.bisect(append(crossings, s.deepen(dips, l)...))
}

// deepen finds the bottom of each dip, whose target is the level's sign round it. It gives brackets for the targets that the dip passes.
func (s search) deepen(dips []bracket, l level) (crossings []bracket) {
	const steps, share = 50, 0.49
	if len(dips) == 0 {
		return nil
	}
	narrowed, parents, places := slices.Clone(dips), make([]int, 2*len(dips)), make([]float64, 2*len(dips))
	var values []float64
	for range steps {
		for i, b := range narrowed {
			parents[2*i], parents[2*i+1] = b.parent, b.parent
			places[2*i], places[2*i+1] = b.low+share*(b.high-b.low), b.high-share*(b.high-b.low)
		}
		values = s.at(parents, places)
		for i := range narrowed {
			if b := &narrowed[i]; b.target*values[2*i] < b.target*values[2*i+1] {
				b.high = places[2*i+1]
			} else {
				b.low = places[2*i]
			}
		}
	}
	for i, b := range dips {
		bottom := places[2*i]
		if b.target*values[2*i] >= 0 && !math.IsInf(l.peaksFrom, 1) {
			s.ends[b.parent] = append(s.ends[b.parent], bottom)
		}
		for _, target := range l.between(values[2*i], b.target*math.MaxFloat64) {
			for _, end := range []float64{b.low, b.high} {
				low, high := bottom, end
				if b.target < 0 {
					low, high = high, low
				}
				crossings = append(crossings, bracket{b.parent, low, high, target})
			}
		}
	}
	return crossings
}

// bisect adds the crossing in each bracket to its point's ends. The level is above the target at the end called high.
func (s search) bisect(brackets []bracket) {
	const steps = 46
	parents, middles := make([]int, len(brackets)), make([]float64, len(brackets))
	for range steps * min(len(brackets), 1) {
		for i, b := range brackets {
			parents[i], middles[i] = b.parent, (b.low+b.high)/2
		}
		for i, value := range s.at(parents, middles) {
			if value > brackets[i].target {
				brackets[i].high = middles[i]
			} else {
				brackets[i].low = middles[i]
			}
		}
	}
	for i, b := range brackets {
		s.ends[b.parent] = append(s.ends[b.parent], middles[i])
	}
}
