package networks

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Patches divide the domain into boxes, each with a network whose one hidden layer is fixed: the products of Legendre
// polynomials on that box. The parameters are the last layers: for each patch, a series for each output.
type Patches struct {
	Degree int `json:"degree"`
	// Degrees has one for each coordinate, if some are lower than Degree.
	Degrees []int `json:"degrees,omitempty"`
	Outputs int   `json:"outputs"`
	Boxes   []Box `json:"boxes"`
	// Cuts is the binary tree that finds the patch of a point: its root, the cuts below that, and then those above.
	Cuts []Cut `json:"cuts"`
	// Periods has the range of each coordinate that is periodic, and nil for the others.
	Periods []*[2]float64 `json:"periods"`
	// Sides has the levels of curved surfaces, which cuts count as further coordinates. Each side of one has patches of its own,
	// whose boxes overlap those of the other.
	Sides []expr.Expr `json:"sides,omitempty"`
}

// Box has the two ends of each coordinate.
type Box [][2]float64

// Cut parts some consecutive patches in two.
type Cut struct {
	Coordinate int     `json:"coordinate"`
	At         float64 `json:"at"`
	Below      int     `json:"below"` // how many patches
}

// Basis is the hidden layer.
func (p *Patches) Basis() *legendre.Basis {
	degrees := legendre.Orders{p.Degree, p.Degree, p.Degree}
	copy(degrees[:], p.Degrees)
	return legendre.NewBasis(len(p.Periods), degrees)
}

// Weights counts the parameters.
func (p *Patches) Weights() int { return len(p.Boxes) * p.Outputs * p.Basis().Size() }

// Wrap moves a value into a period, unless that is nil.
func Wrap(value float64, period *[2]float64) float64 {
	if period == nil || value >= period[0] && value <= period[1] {
		return value
	}
	width := period[1] - period[0]
	return value - width*math.Floor((value-period[0])/width)
}

// Overhang is how far a patch's series is followed, in half widths from its middle. Further out, as in a hole, a polynomial
// would only grow, so it keeps its value.
const Overhang = 1.125

// Locate takes a column for each coordinate. It finds the patch of each point, or the nearest if that lies in a gap. A point on
// a cut belongs below it.
func (p *Patches) Locate(columns [][]float64) []int {
	found := make([]int, len(columns[0]))
	if len(p.Sides) > 0 {
		columns = slices.Concat(columns, expr.Compile(p.Sides...).RunAll(len(found), func(leaf expr.Expr) []float64 { return columns[leaf.ID()] }))
	}
	point := make([]float64, len(columns))
	for i := range found {
		for c, column := range columns {
			point[c] = column[i]
		}
		found[i], _ = p.locate(point, p.Cuts, 0)
	}
	return found
}

func (p *Patches) locate(point []float64, cuts []Cut, first int) (patch int, distance float64) {
	if len(cuts) == 0 {
		return first, p.Boxes[first].distance(point)
	}
	cut := cuts[0]
	near, far, nearFirst, farFirst := cuts[1:cut.Below], cuts[cut.Below:], first, first+cut.Below
	if point[cut.Coordinate] > cut.At {
		near, far, nearFirst, farFirst = far, near, farFirst, nearFirst
	}
	patch, distance = p.locate(point, near, nearFirst)
	if cut.Coordinate < len(p.Periods) && distance > math.Abs(point[cut.Coordinate]-cut.At) {
		if other, less := p.locate(point, far, farFirst); less < distance {
			return other, less
		}
	}
	return patch, distance
}

func (b Box) distance(point []float64) (gap float64) {
	for c, ends := range b {
		gap += max(ends[0]-point[c], point[c]-ends[1], 0)
	}
	return gap
}

// Bounds is the least box that holds every patch.
func (p *Patches) Bounds() Box {
	whole := slices.Clone(p.Boxes[0])
	for _, b := range p.Boxes {
		for c, ends := range b {
			whole[c] = [2]float64{min(whole[c][0], ends[0]), max(whole[c][1], ends[1])}
		}
	}
	return whole
}

// Gaps divides what the patches leave of a box into boxes. They must have no Sides.
func (p *Patches) Gaps(whole Box) []Box { return gaps(whole, p.Boxes, p.Cuts) }

func gaps(whole Box, boxes []Box, cuts []Cut) (found []Box) {
	if len(cuts) > 0 {
		cut, below, above := cuts[0], slices.Clone(whole), slices.Clone(whole)
		below[cut.Coordinate][1], above[cut.Coordinate][0] = cut.At, cut.At
		return append(gaps(below, boxes[:cut.Below], cuts[1:cut.Below]), gaps(above, boxes[cut.Below:], cuts[cut.Below:])...)
	}
	rest := slices.Clone(whole)
	for c, ends := range boxes[0] {
		for _, side := range [][2]float64{{rest[c][0], ends[0]}, {ends[1], rest[c][1]}} {
			if side[0] < side[1] {
				found = append(found, slices.Concat(rest[:c], Box{side}, rest[c+1:]))
			}
		}
		rest[c] = ends
	}
	return found
}

// Ends lists, for each coordinate, the values at which a patch ends, in rising order.
func (p *Patches) Ends() [][]float64 {
	ends := make([][]float64, len(p.Periods))
	for c := range ends {
		for _, b := range p.Boxes {
			ends[c] = append(ends[c], b[c][:]...)
		}
		slices.Sort(ends[c])
		ends[c] = slices.Compact(ends[c])
	}
	return ends
}
