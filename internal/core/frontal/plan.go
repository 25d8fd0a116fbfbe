// Package frontal factors a sparse symmetric matrix that is a sum of small dense ones, by the multifrontal method in nested
// dissection.
//
// It takes [Element]s, gives a [Plan], and from that [Factors]. The matrix may be bordered by Lagrange multipliers. The
// factorisation succeeds only if the rest is positive definite where their constraints hold, so it also tests for a minimum.
package frontal

import (
	"cmp"
	"slices"
)

// Element is one of the dense matrices.
type Element struct {
	Variables []int  // may repeat
	Cell      [3]int // its place on a grid, by which the elements are dissected
}

// Plan is the order of elimination, which serves for any values.
type Plan struct {
	Work, Numbers float64 // the operations of a factorisation, and the size of its factors

	elements []Element
	root     *front
	size     int
}

// front is a node of the tree: the matrix that its elements, or what its parts leave, add up to.
type front struct {
	elements []int
	parts    []*front
	// variables has the multipliers that are eliminated here, the other variables that are, and then those that go on.
	variables          []int
	negative, positive int
	places             [][]int // among those, of the variables of each element or of what each part leaves
	number             int     // in the order of elimination
}

func (f *front) left() []int { return f.variables[f.negative+f.positive:] }

// planner eliminates each variable at the first front that holds all of its elements.
type planner struct {
	*Plan
	isMultiplier []bool
	uses, seen   []int // of each variable: in all, and by the front in hand
	ranks        []int
	fronts       []*front
	ranked       int
}

// NewPlan takes a flag for each variable. Every variable in the constraint of a multiplier must share an element with it.
func NewPlan(elements []Element, isMultiplier []bool) *Plan {
	n := len(isMultiplier)
	p := &planner{Plan: &Plan{elements: elements, size: n}, isMultiplier: isMultiplier, uses: make([]int, n), seen: make([]int, n), ranks: make([]int, n)}
	all := make([]int, len(elements))
	for k, e := range elements {
		all[k] = k
		for _, v := range e.Variables {
			p.uses[v]++
		}
	}
	p.root, _ = p.dissect(all)
	for _, f := range p.fronts {
		slices.SortFunc(f.variables, func(a, b int) int { return cmp.Compare(p.ranks[a], p.ranks[b]) })
		for place, v := range f.variables {
			p.seen[v] = place
		}
		for _, list := range p.listsOf(f) {
			places := make([]int, len(list))
			for i, v := range list {
				places[i] = p.seen[v]
			}
			f.places = append(f.places, places)
		}
		own, whole := float64(f.negative+f.positive), float64(len(f.variables))
		p.Work, p.Numbers = p.Work+own*whole*(whole-own*2/3)+8*whole*whole, p.Numbers+own*whole
	}
	return p.Plan
}

func (p *planner) listsOf(f *front) (lists [][]int) {
	for _, e := range f.elements {
		lists = append(lists, p.elements[e].Variables)
	}
	for _, part := range f.parts {
		lists = append(lists, part.left())
	}
	return lists
}

// dissect also gives how many uses it holds of each variable that goes on.
func (p *planner) dissect(elements []int) (*front, []int) {
	f := &front{elements: elements}
	var counts [][]int
	if halves := p.halve(elements); halves != nil {
		f.elements = nil
		for _, half := range halves {
			part, held := p.dissect(half)
			f.parts, counts = append(f.parts, part), append(counts, held)
		}
	}
	var met []int
	for k, list := range p.listsOf(f) {
		for i, v := range list {
			if p.seen[v] == 0 {
				met = append(met, v)
			}
			p.seen[v]++
			if counts != nil {
				p.seen[v] += counts[k][i] - 1
			}
		}
	}
	var negative, positive, left, held []int
	for _, v := range met {
		switch {
		case p.seen[v] < p.uses[v]:
			left, held = append(left, v), append(held, p.seen[v])
		case p.isMultiplier[v]:
			negative = append(negative, v)
		default:
			positive = append(positive, v)
		}
		p.seen[v] = 0
	}
	f.variables, f.negative, f.positive, f.number = slices.Concat(negative, positive, left), len(negative), len(positive), len(p.fronts)
	for _, v := range f.variables[:f.negative+f.positive] {
		p.ranks[v] = p.ranked
		p.ranked++
	}
	p.fronts = append(p.fronts, f)
	return f, held
}

// halve cuts across the longest side of the elements' box. It gives nil if they share one cell.
func (p *planner) halve(elements []int) [][]int {
	axis, longest, middle := 0, 0, 0
	for c := range 3 {
		byCell := func(a, b int) int { return cmp.Compare(p.elements[a].Cell[c], p.elements[b].Cell[c]) }
		low, high := p.elements[slices.MinFunc(elements, byCell)].Cell[c], p.elements[slices.MaxFunc(elements, byCell)].Cell[c]
		if high-low > longest {
			axis, longest, middle = c, high-low, low+(high-low)/2
		}
	}
	if longest == 0 {
		return nil
	}
	halves := make([][]int, 2)
	for _, e := range elements {
		side := min(max(p.elements[e].Cell[axis]-middle, 0), 1)
		halves[side] = append(halves[side], e)
	}
	return halves
}
