package elements

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Rest is one patch over each sheet, on which each field is at rest.
func (s *System) Rest(degrees legendre.Orders) Mesh {
	return s.AtRest(Mesh{root: s.forked(s.domain), basis: legendre.NewBasis(s.axes, degrees), unknowns: s.problem.Starts()})
}

// AtRest has a mesh's patches, and its unknowns, with each field at its start, or else constant.
func (s *System) AtRest(m Mesh) Mesh {
	if start := s.Start(); start != nil {
		return s.Guessed(m, start)
	}
	series := make([]float64, s.fields*m.basis.Size())
	for f, value := range s.rest {
		series[f*m.basis.Size()], _ = value.Number()
	}
	return Mesh{m.root.replace(func(p *patch) *patch { return &patch{box: p.box, series: series} }), m.basis, m.unknowns}
}

// EmptyModel is a model of patches that has no boxes or parameters yet. Each field is one output, clamped to the field's bounds.
func EmptyModel(p *problems.Problem, degree int) *models.Model {
	layout := &networks.Patches{Degree: degree, Outputs: len(p.Fields), Periods: make([]*[2]float64, len(p.Coordinates))}
	for c, coordinate := range p.Coordinates {
		if coordinate.Periodic {
			layout.Periods[c] = &[2]float64{coordinate.Min, coordinate.Max}
		}
	}
	ansatz := &networks.Ansatz{Patches: layout, UnknownScales: slices.Repeat([]float64{1}, len(p.Unknowns))}
	for f, field := range p.Fields {
		ansatz.Fields = append(ansatz.Fields, expr.Output(f, field.Of))
		for k, bound := range []expr.Expr{field.Min, field.Max} {
			if bound.Exists() {
				ansatz.Clamps = append(ansatz.Clamps, networks.Clamp{Field: f, IsUpper: k == 1, Bound: bound})
			}
		}
	}
	return &models.Model{Problem: p, Ansatz: ansatz}
}

// Model makes a model of one mesh, or of consecutive windows of time that have one basis.
func (s *System) Model(windows ...Mesh) *models.Model {
	p, basis := s.problem, windows[0].basis
	model := EmptyModel(p, basis.Degree)
	layout := model.Ansatz.Patches
	layout.Sides = s.sides
	if slices.Min(basis.Degrees[:s.axes]) < basis.Degree {
		layout.Degrees = basis.Degrees[:s.axes]
	}
	var add func(*patch) (count int)
	add = func(n *patch) int {
		if n.series != nil {
			layout.Boxes, model.Parameters = append(layout.Boxes, n.sides(s.axes)), append(model.Parameters, n.series...)
			return 1
		}
		if n.parts == nil {
			return 0
		}
		k := len(layout.Cuts)
		layout.Cuts = append(layout.Cuts, networks.Cut{Coordinate: n.axis, At: n.cut()})
		below, above := add(n.parts[0]), add(n.parts[1])
		layout.Cuts[k].Below = below
		if below == 0 || above == 0 {
			layout.Cuts = slices.Delete(layout.Cuts, k, k+1)
		}
		return below + above
	}
	add(stack(windows, p.Time()))
	model.Parameters = append(model.Parameters, windows[0].unknowns...)
	return model
}

func (b box) sides(axes int) (sides networks.Box) {
	for c := range axes {
		sides = append(sides, [2]float64{b.low[c], b.high[c]})
	}
	return sides
}

// stack joins windows in a balanced tree.
func stack(windows []Mesh, time int) *patch {
	half := len(windows) / 2
	if half == 0 {
		return windows[0].root
	}
	joined := &patch{axis: time, parts: []*patch{stack(windows[:half], time), stack(windows[half:], time)}}
	joined.box = box{low: joined.parts[0].low, high: joined.parts[1].high}
	return joined
}
