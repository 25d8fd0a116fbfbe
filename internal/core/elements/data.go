package elements

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// locate finds the leaf of a point, which may be a hole. The levels of the sheets' surfaces follow its coordinates.
func (p *patch) locate(at []float64) *patch {
	if p.parts == nil {
		return p
	}
	cut := p.cut()
	if at[p.axis] <= cut {
		if below := p.parts[0].locate(at); below.series != nil || at[p.axis] < cut {
			return below
		}
	}
	return p.parts[1].locate(at)
}

// spans tells whether a point lies in the mesh's window of time, if it is one.
func (d *Discretisation) spans(at []float64) bool {
	t, whole := d.system.time, d.system.domain
	if t < 0 {
		return true
	}
	low, high := d.mesh.Range(t)
	return (at[t] > low || low == whole.low[t]) && (at[t] <= high || high == whole.high[t])
}

// wrapped moves points into the period of each periodic coordinate.
func (s *System) wrapped(set points.Set) points.Set {
	set.Coordinates = slices.Clone(set.Coordinates)
	for c, coordinate := range s.problem.Coordinates {
		if coordinate.Periodic {
			set.Coordinates[c] = slices.Clone(set.Coordinates[c])
			for i, value := range set.Coordinates[c] {
				set.Coordinates[c][i] = networks.Wrap(value, &[2]float64{coordinate.Min, coordinate.Max})
			}
		}
	}
	return set
}

// assignObservations gives each patch the observations that lie on it, as its first rows.
func (d *Discretisation) assignObservations(g *group) {
	s, held := d.system, map[*patch][]int{}
	table := s.wrapped(*g.table)
	sided := points.Set{Coordinates: slices.Concat(table.Coordinates, table.Evaluate(s.sides...))}
	for i := range table.Len() {
		if at := sided.Point(i); d.spans(at) {
			p := d.mesh.root.locate(at)
			held[p] = append(held[p], i)
		}
	}
	for _, e := range d.elements {
		set := table.Pick(held[e.patch])
		if set.Len() == 0 {
			continue
		}
		sh := shape{points: make([]point, set.Len()), weights: slices.Repeat([]float64{1}, set.Len())}
		for c, column := range set.Coordinates {
			for i, value := range column {
				sh.points[i][c] = e.local(c, value)
			}
		}
		e.add(block{group: g, site: s.siteOf(sh, d.mesh.basis), set: set})
		e.observed = e.rows
	}
}
