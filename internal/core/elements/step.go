package elements

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
)

// leastDamping keeps a step finite along what the terms leave free, and is too small to hold back any other.
// That of the unknowns is larger, since noise in the data is left over to push on a free one through rounding.
const leastDamping, unknownDamping = 1e-10, 1e-8

// firmly is the damping of an unknown that is held.
const firmly = 1e8

func (l *Linearisation) newPlan() *dissection.Plan {
	leaves, sizes := make([]*dissection.Leaf, len(l.elements)), make([]int, len(l.faces))
	for k, f := range l.faces {
		sizes[k] = f.size
	}
	linear.Share(len(leaves), true, func(k int) {
		leaves[k] = l.leaf(l.elements[k])
		if l.links != nil {
			leaves[k] = l.links[k].widen(leaves[k])
		}
	})
	return dissection.NewPlan(l.dissect(slices.Clone(l.elements), leaves), append(sizes, l.linkSizes...), len(l.Held), l.Orthogonal)
}

// dampings has the weight of a row for each of a patch's coefficients, which asks it not to change. The level of a field
// that only derivatives are taken of is held firmly, on the first patch. So are the unknowns that are held.
func (l *Linearisation) dampings(e *element) (all []float64) {
	damping := leastDamping
	if e.isCut {
		damping = max(l.Damping, damping)
	}
	s := l.system
	for f := range s.fields {
		for _, mode := range l.mesh.basis.Modes {
			isLevel := s.floating[f] && mode == legendre.Orders{} || s.drifting[f] && mode[s.time] == mode[0]+mode[1]+mode[2]
			if isLevel && e.number == 0 {
				all = append(all, 1)
			} else {
				all = append(all, damping)
			}
		}
	}
	for _, isHeld := range l.Held {
		switch {
		case e.number > 0:
			all = append(all, 0)
		case isHeld:
			all = append(all, firmly)
		default:
			all = append(all, unknownDamping)
		}
	}
	return all
}

func (l *Linearisation) leaf(e *element) *dissection.Leaf {
	dampings := l.dampings(e)
	leaf := &dissection.Leaf{Number: e.number, Rows: e.rows, Own: len(e.series), Dampings: dampings,
		Fill: func(matrix []float64) { l.fill(e, matrix) }, Pull: func(out, vector []float64) { l.pull(e, out, vector) }}
	var contents digest
	contents.add(dampings...)
	for j, b := range e.blocks {
		contents.addKey(b.site.key)
		for _, each := range l.weights[e.number].rows[j] {
			contents.add(float64(len(each.slopes)), float64(len(each.ofUnknowns)), float64(len(each.modes)))
			for _, s := range slices.Concat(each.slopes, each.ofUnknowns) {
				values := s.values
				if s.isEven {
					values = values[:1]
				}
				contents.add(float64(len(values)), float64(s.field))
				contents.addOrders(s.orders)
				contents.add(values...)
			}
		}
	}
	for _, c := range e.contacts {
		f := l.faces[c.face]
		leaf.Groups = append(leaf.Groups, c.face)
		for _, j := range f.joins {
			contents.addKey(j.traces[c.side].key)
			contents.add(float64(j.field), f.weight(j, c.side, l.weights)*l.weights[e.number].scales[j.field])
		}
	}
	leaf.Key = contents.key()
	return leaf
}

// Cost is what Factor takes, with the memory of the tests on patches that are cut, which are many and all differ.
func (l *Linearisation) Cost() dissection.Cost {
	cost := l.plan.Cost()
	cost.Bytes += l.linkBytes
	for _, e := range l.elements {
		if e.isCut {
			cost.Bytes += 8 * float64(len(e.inside.points)*l.mesh.basis.Size())
		}
	}
	return cost
}

// UseDevice leaves the factorisation of each patch to an accelerator, unless that is nil.
func (s *System) UseDevice(device dissection.Device) { s.fronts.Device = device }

// Factor factors the rows, and must come before Step and RandomError. It gives dissection.ErrPaused if it stops at the time
// given, and a later call for the same rows then goes on from there.
func (l *Linearisation) Factor(ctx context.Context, pause time.Time) (err error) {
	l.factors, err = l.plan.Factor(ctx, &l.system.fronts, pause)
	return err
}

// Step is the change in the coefficients that would best cancel some residuals.
func (l *Linearisation) Step(residuals Residuals) []float64 {
	sides := make([][]float64, len(residuals))
	for k, own := range residuals {
		sides[k] = floats.ScaleTo(make([]float64, len(own)), -1, own)
	}
	return l.solve(sides)
}

func (l *Linearisation) solve(sides [][]float64) []float64 {
	for k, own := range l.links {
		sides[k] = own.widenSide(l.elements[k], sides[k])
	}
	own, unknowns := l.factors.Solve(sides)
	for k := range l.links {
		own[k] = own[k][:len(l.elements[k].series)]
	}
	step := append(slices.Concat(own...), unknowns...)
	floats.Mul(l.Unknowns(step), l.system.unknownScales)
	for _, e := range l.elements {
		for f, scale := range l.weights[e.number].scales {
			floats.Scale(scale, l.seriesOf(step, e, f))
		}
	}
	return step
}

// Length measures a step over the domain, in shares of the fields' scales.
func (l *Linearisation) Length(step []float64) float64 {
	squares := 0.0
	for _, e := range l.elements {
		for f := range l.system.fields {
			squares += e.shares[f] * e.meanSquare(l.seriesOf(step, e, f)) / numbers.Square(l.yardstick(e, f))
		}
	}
	for k, change := range l.Unknowns(step) {
		squares += numbers.Square(change / l.system.unknownScales[k])
	}
	return math.Sqrt(squares)
}

// RandomError is a random change of the coefficients that the rows cannot rule out. It is the response to residuals as large as
// those that are left, and to a pull of a whole scale on whatever only the damping holds.
func (l *Linearisation) RandomError(residuals Residuals, random *rand.Rand) []float64 {
	const rounding = 0x1p-52
	const ofUnknown = 100 // scales, as its scale is only its start, and a free one must plainly outgrow its value
	sign := func() float64 { return float64(2*random.IntN(2) - 1) }
	sides := make([][]float64, len(residuals))
	for k, own := range residuals {
		e := l.elements[k]
		for _, misfit := range own[:e.observed] {
			sides[k] = append(sides[k], misfit*sign())
		}
		noise := max(numbers.RMS(own[e.observed:]), rounding)
		for range own[e.observed:] {
			sides[k] = append(sides[k], noise*sign())
		}
		for range e.series {
			sides[k] = append(sides[k], leastDamping*sign())
		}
		for range l.Held {
			sides[k] = append(sides[k], ofUnknown*unknownDamping*sign())
		}
	}
	return l.solve(sides)
}
