package elements

import (
	"errors"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// SavedMesh is a mesh in a checkpoint. The tags are part of that format.
type SavedMesh struct {
	Degrees []int     `cbor:"degrees"`
	Low     []float64 `cbor:"low"`
	High    []float64 `cbor:"high"`
	// Nodes has for each node, before its parts, the axis or the surface that it is cut along, or -1 for a patch, or -2 for a hole.
	Nodes        []int     `cbor:"nodes"`
	Cuts         []float64 `cbor:"cuts"`
	Coefficients []float64 `cbor:"coefficients"`
}

const savedPatch, savedHole = -1, -2

// Save lists the nodes of the tree from its root, for a checkpoint.
func (m Mesh) Save() *SavedMesh {
	saved := &SavedMesh{Degrees: m.basis.Degrees[:m.basis.Axes], Low: m.root.low[:m.basis.Axes], High: m.root.high[:m.basis.Axes], Coefficients: m.Coefficients()}
	m.root.visit(func(p *patch) {
		switch {
		case p.parts != nil:
			saved.Nodes, saved.Cuts = append(saved.Nodes, p.axis), append(saved.Cuts, p.cut())
		case p.series != nil:
			saved.Nodes = append(saved.Nodes, savedPatch)
		default:
			saved.Nodes = append(saved.Nodes, savedHole)
		}
	})
	return saved
}

var errUnfit = errors.New("the parts of a mesh do not fit together")

// Restore makes a mesh from what Save gave, and refuses one that does not fit the problem.
func (s *System) Restore(saved *SavedMesh) (Mesh, error) {
	if saved == nil || len(saved.Degrees) != s.axes || slices.Min(saved.Degrees) < 2 || slices.Max(saved.Degrees) > legendre.MostDegree ||
		!numbers.AllOfLength(s.axes, saved.Low, saved.High) {
		return Mesh{}, errUnfit
	}
	var degrees legendre.Orders
	copy(degrees[:], saved.Degrees)
	m, left := Mesh{root: &patch{box: s.domain}, basis: legendre.NewBasis(s.axes, degrees)}, *saved
	copy(m.root.low[:], saved.Low)
	copy(m.root.high[:], saved.High)
	var read func(p *patch, depth int) bool
	read = func(p *patch, depth int) bool {
		const deepest = 900
		for c := range s.axes {
			if !(s.domain.low[c] <= p.low[c] && p.low[c] < p.high[c] && p.high[c] <= s.domain.high[c]) {
				return false
			}
		}
		if len(left.Nodes) == 0 || depth > deepest {
			return false
		}
		kind, size := left.Nodes[0], s.fields*m.basis.Size()
		left.Nodes = left.Nodes[1:]
		switch {
		case p.isFork():
			if kind != s.axes+p.sheet.side || len(left.Cuts) == 0 {
				return false
			}
			p.axis, p.parts, left.Cuts = kind, []*patch{{box: p.on(0)}, {box: p.on(1)}}, left.Cuts[1:]
			return read(p.parts[0], depth+1) && read(p.parts[1], depth+1)
		case kind == savedPatch && len(left.Coefficients) >= size:
			p.series, left.Coefficients = left.Coefficients[:size:size], left.Coefficients[size:]
			return true
		case kind >= 0 && kind < s.axes && len(left.Cuts) > 0:
			p.axis, p.parts = kind, []*patch{{box: p.box}, {box: p.box}}
			p.parts[0].high[kind], p.parts[1].low[kind], left.Cuts = left.Cuts[0], left.Cuts[0], left.Cuts[1:]
			return read(p.parts[0], depth+1) && read(p.parts[1], depth+1)
		}
		return kind == savedHole
	}
	if !read(m.root, 0) || len(left.Nodes)+len(left.Cuts) > 0 || len(left.Coefficients) != len(s.problem.Unknowns) || m.Patches() == 0 {
		return Mesh{}, errUnfit
	}
	m.unknowns = left.Coefficients
	return m, nil
}
