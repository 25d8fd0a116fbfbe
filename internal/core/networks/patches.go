package networks

import (
	"errors"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// Patches divide the domain into boxes, each with a network whose one hidden layer is fixed: the products of Legendre
// polynomials on that box. The parameters are the last layers: for each patch, a series for each output.
type Patches struct {
	Degree  int   `json:"degree"`
	Outputs int   `json:"outputs"`
	Boxes   []Box `json:"boxes"`
	// Cuts is the binary tree that finds the patch of a point: its root, the cuts below that, and then those above.
	Cuts []Cut `json:"cuts"`
	// Periods has the range of each coordinate that is periodic, and nil for the others.
	Periods []*[2]float64 `json:"periods"`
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
func (p *Patches) Basis() *legendre.Basis { return legendre.NewBasis(len(p.Periods), p.Degree) }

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

// Locate finds the patch of a point. One on a cut belongs below it, unless only the patch above reaches it, as at the
// edge of a hole.
func (p *Patches) Locate(point []float64) int { return p.locate(point, p.Cuts, 0) }

func (p *Patches) locate(point []float64, cuts []Cut, first int) int {
	if len(cuts) == 0 {
		return first
	}
	cut := cuts[0]
	if point[cut.Coordinate] > cut.At {
		return p.locate(point, cuts[cut.Below:], first+cut.Below)
	}
	below := p.locate(point, cuts[1:cut.Below], first)
	if gap := p.Boxes[below].distance(point); gap > 0 {
		if above := p.locate(point, cuts[cut.Below:], first+cut.Below); p.Boxes[above].distance(point) < gap {
			return above
		}
	}
	return below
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

// LeaveNoGap tells whether the cuts divide the bounds into exactly the patches' boxes.
func (p *Patches) LeaveNoGap() bool { return fill(p.Bounds(), p.Boxes, p.Cuts) }

func fill(whole Box, boxes []Box, cuts []Cut) bool {
	if len(cuts) == 0 {
		return slices.Equal(whole, boxes[0])
	}
	cut, below, above := cuts[0], slices.Clone(whole), slices.Clone(whole)
	below[cut.Coordinate][1], above[cut.Coordinate][0] = cut.At, cut.At
	return fill(below, boxes[:cut.Below], cuts[1:cut.Below]) && fill(above, boxes[cut.Below:], cuts[cut.Below:])
}

func (p *Patches) check(coordinates int) error {
	const mostOutputs = 1 << 16
	isEmpty := func(ends [2]float64) bool { return !(ends[0] < ends[1]) || !numbers.IsFinite(ends[1]-ends[0]) }
	switch {
	case coordinates > legendre.MostAxes || len(p.Periods) != coordinates || p.Degree < 0 || p.Degree > legendre.MostDegree || p.Outputs < 1 || p.Outputs > mostOutputs:
		return errors.New("its patches have an impossible shape")
	case slices.ContainsFunc(p.Boxes, func(b Box) bool { return len(b) != coordinates || slices.ContainsFunc(b, isEmpty) }),
		slices.ContainsFunc(p.Periods, func(ends *[2]float64) bool { return ends != nil && isEmpty(*ends) }):
		return errors.New("one of its patches is empty")
	case len(p.Cuts) != len(p.Boxes)-1 || !isTree(p.Cuts, coordinates, 0):
		return errors.New("its cuts do not match its patches")
	}
	return nil
}

func isTree(cuts []Cut, coordinates, depth int) bool {
	const deepest = 1000
	if len(cuts) == 0 {
		return true
	}
	cut := cuts[0]
	return depth < deepest && cut.Coordinate >= 0 && cut.Coordinate < coordinates && cut.Below >= 1 && cut.Below <= len(cuts) &&
		isTree(cuts[1:cut.Below], coordinates, depth+1) && isTree(cuts[cut.Below:], coordinates, depth+1)
}
