package elements

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// Roughness has, for each patch and axis, how much the patch adds to the error for want of resolution along that axis.
type Roughness []point

// Worst gives the largest along one axis, and the largest along the others.
func (r Roughness) Worst(axis int) (along, across float64) {
	for _, own := range r {
		for c, value := range own {
			if c == axis {
				along = max(along, value)
			} else {
				across = max(across, value)
			}
		}
	}
	return along, across
}

// Roughness is the size of the top two degrees of each series. Least squares spreads a miss over the neighbours, so the
// residual is the worse guide. But only it can judge a patch that a hole cuts, whose series are free in the hole.
func (l *Linearisation) Roughness(coefficients []float64, residuals Residuals) Roughness {
	rough := make(Roughness, len(l.elements))
	linear.Share(len(rough), true, func(k int) {
		e := l.elements[k]
		for c := range l.system.axes {
			switch {
			case !l.mesh.canHalve(e.box, c):
			case e.isCut && l.system.whole.curved[c]:
				rough[k][c] = math.Sqrt(e.volume * linear.Dot(residuals[k][e.observed:], residuals[k][e.observed:]))
			default:
				rough[k][c] = math.Sqrt(e.volume * l.tail(e, coefficients[k*len(e.series):], c))
			}
		}
	})
	l.putLayersFirst(rough)
	return rough
}

// putLayersFirst marks the patches at an outflow that are too thick for its boundary layer, if any patch is too rough. Least
// squares carries the miss there far upstream, where splitting would not mend it.
func (l *Linearisation) putLayersFirst(rough Roughness) {
	const notable, first = 0.01, 8
	_, worst := rough.Worst(l.system.time)
	if worst <= l.Slack {
		return
	}
	for k, e := range l.elements {
		for c, value := range rough[k] {
			if value > notable*worst && c != l.system.time && l.peclet(e, c) > float64(2*l.mesh.basis.Degrees[c]) {
				rough[k][c] = first * worst
			}
		}
	}
}

// peclet is the Péclet number of a patch along an axis: the flow toward a face on which a field's value is given, over its
// diffusion.
func (l *Linearisation) peclet(e *element, axis int) (largest float64) {
	var once, twice legendre.Orders
	once[axis], twice[axis] = 1, 2
	for _, wall := range e.blocks {
		for field := range l.system.fields {
			if !wall.site.fixed[axis] || !slices.Contains(wall.uses, derivative{field: field}) {
				continue
			}
			for j, b := range e.blocks {
				for r, each := range l.weights[e.number].rows[j] {
					if diffusion := each.mean(derivative{field, twice}); governs(b.rows[r].term) && diffusion != 0 {
						largest = max(largest, -wall.site.points[0][axis]*each.mean(derivative{field, once})/diffusion)
					}
				}
			}
		}
	}
	return largest
}

// mean is in proportion to the row's mean slope by one derivative.
func (r linearRow) mean(by derivative) (sum float64) {
	for _, s := range r.slopes {
		if s.derivative == by {
			sum += floats.Sum(s.values)
		}
	}
	return sum
}

// tail is the mean square of the modes in the outer shell of the basis, each by how far it leans along an axis.
func (l *Linearisation) tail(e *element, series []float64, axis int) (squares float64) {
	basis := l.mesh.basis
	outer := make([]float64, basis.Size())
	for f := range l.system.fields {
		weight := 1 / l.yardstick(e, f)
		for m, mode := range basis.Modes {
			if !e.isCut || mode[axis] > basis.Inner(axis) {
				outer[m] = weight * series[f*basis.Size()+m] * basis.Leans[m][axis]
			}
		}
		if e.shares[f] > 0 {
			squares += e.meanSquare(outer)
		}
	}
	return squares
}

// Tails gives each field's mean square in the outer shell of the basis, on the patches that no hole cuts.
func (d *Discretisation) Tails(coefficients []float64) []float64 {
	squares := make([]float64, d.system.fields)
	for _, e := range d.elements {
		for f := range squares {
			for m, value := range d.seriesOf(coefficients, e, f) {
				if !e.isCut && d.mesh.basis.Leans[m] != (point{}) {
					squares[f] += e.shares[f] * value * value
				}
			}
		}
	}
	return squares
}

// Refined halves the patches along each axis of space in which they are rougher than a limit. The fields stay as they are.
func (s *System) Refined(m Mesh, rough Roughness, limit float64) Mesh {
	const leastShare = 0.2 // of the patch's roughest axis
	k := -1
	m.root = m.root.replace(func(p *patch) *patch {
		k++
		own := rough[k]
		if s.time >= 0 {
			own[s.time] = 0
		}
		var axes []int
		for c, value := range own {
			if value > max(limit, leastShare*slices.Max(own[:])) {
				axes = append(axes, c)
			}
		}
		return m.halve(p, axes)
	})
	return s.Prepare(m)
}

func (m Mesh) halve(p *patch, axes []int) *patch {
	for _, c := range axes {
		p = p.replace(func(leaf *patch) *patch { return m.split(leaf, c, leaf.middle(c)) })
	}
	return p
}

// Coarsened has these coefficients, and one patch in place of any two halves that it would leave smoother than a limit.
func (l *Linearisation) Coarsened(coefficients []float64, limit float64) Mesh {
	m, basis := l.mesh.With(coefficients), l.mesh.basis
	var merge func(p, was *patch) *patch
	merge = func(p, was *patch) *patch {
		if p.parts == nil {
			return p
		}
		below, above := l.elementOf[was.parts[0]], l.elementOf[was.parts[1]]
		if below == nil || above == nil || p.isFork() || below.isCut || above.isCut || below.high[p.axis] != p.middle(p.axis) {
			return &patch{box: p.box, axis: p.axis, parts: []*patch{merge(p.parts[0], was.parts[0]), merge(p.parts[1], was.parts[1])}}
		}
		series := basis.Extend(p.parts[0].series, p.axis, -1, 0)
		linear.Add(series, series, basis.Extend(p.parts[1].series, p.axis, 0, 1))
		if (below.volume+above.volume)*l.tail(below, series, p.axis) > limit*limit {
			return p
		}
		return &patch{box: p.box, series: series}
	}
	m.root = merge(m.root, l.mesh.root)
	return m
}
