package networks

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Check refuses an ansatz, read from a file, that could not be evaluated with so many coordinates.
func (a *Ansatz) Check(coordinates int) error {
	const widest = 1 << 16
	limits := map[expr.Op]int{expr.OpConst: 1, expr.OpCoord: coordinates}
	switch {
	case a.Patches == nil && len(a.Networks) == 0:
		return errors.New("it holds no network")
	case a.Patches != nil && len(a.Networks) > 0:
		return errors.New("it holds both networks and patches")
	case a.Patches != nil:
		if err := a.Patches.check(coordinates); err != nil {
			return err
		}
		if err := checkLeaves(a.Patches.Sides, limits); err != nil {
			return err
		}
		limits[expr.OpOutput] = a.Patches.Outputs
	}
	for _, n := range a.Networks {
		widths := append([]int{len(n.Inputs), n.Outputs}, n.Hidden...)
		if _, known := activations[n.Activation]; !known || slices.Min(widths) < 1 || slices.Max(widths) > widest {
			return fmt.Errorf("a network has activation %q and widths %v", n.Activation, widths)
		}
		if n.Signs != nil && len(n.Signs) != len(n.Inputs) {
			return fmt.Errorf("a network has %d inputs and %d signs", len(n.Inputs), len(n.Signs))
		}
		if err := checkLeaves(n.Inputs, limits); err != nil {
			return err
		}
	}
	limits[expr.OpOutput] += a.networkOutputs()
	limits[expr.OpUnknown] = len(a.UnknownScales)
	roots := slices.Clone(a.Fields)
	for _, c := range a.Clamps {
		roots = append(roots, c.Bound)
	}
	return checkLeaves(roots, limits)
}

func checkLeaves(roots []expr.Expr, limits map[expr.Op]int) error {
	if slices.Contains(roots, expr.Expr{}) {
		return errors.New("an expression is missing")
	}
	for _, e := range expr.Sorted(roots...) {
		if e.Op().Arity() == 0 && (e.ID() >= limits[e.Op()] || e.Index() != "") {
			return fmt.Errorf("an expression uses %s %d, which does not exist", e.Op(), e.ID())
		}
	}
	return nil
}

func (p *Patches) check(coordinates int) error {
	const mostOutputs = 1 << 16
	isEmpty := func(ends [2]float64) bool { return !(ends[0] < ends[1]) || !numbers.IsFinite(ends[1]-ends[0]) }
	switch {
	case coordinates > legendre.MostAxes || len(p.Periods) != coordinates || p.Degree < 0 || p.Degree > legendre.MostDegree || p.Outputs < 1 || p.Outputs > mostOutputs,
		p.Degrees != nil && (len(p.Degrees) != coordinates || slices.Min(p.Degrees) < 0 || slices.Max(p.Degrees) != p.Degree):
		return errors.New("its patches have an impossible shape")
	case slices.ContainsFunc(p.Boxes, func(b Box) bool { return len(b) != coordinates || slices.ContainsFunc(b, isEmpty) }),
		slices.ContainsFunc(p.Periods, func(ends *[2]float64) bool { return ends != nil && isEmpty(*ends) }):
		return errors.New("one of its patches is empty")
	case len(p.Cuts) != len(p.Boxes)-1 || !isTree(p.Cuts, coordinates+len(p.Sides), 0):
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
