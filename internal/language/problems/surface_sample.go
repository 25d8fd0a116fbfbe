package problems

import (
	"cmp"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// surfaceSample is some points of a surface, by which to tell whether a term holds across it and jumps there. The way in which
// a formula is written does not say whether it jumps: max(x, 0) does not, and its slope does.
type surfaceSample struct {
	*Problem
	surface    Interface
	derivation *Derivation
	columns    [][]float64
	inside     []bool // the term holds on both sides of the point
}

func (p *Problem) sampleSurface(f Interface, term *Term, d *Derivation) surfaceSample {
	domain := p.Domain()
	s := surfaceSample{Problem: p, surface: f, derivation: d, columns: domain.lattice(p.surfaceSampleSize(f, term, d))}
	s.inside = slices.Repeat([]bool{true}, len(s.columns[0]))
	if f.Pin.Value.Exists() {
		s.columns[f.Pin.Coordinate] = s.evaluate(f.Pin.Value)[0]
	} else {
		free := expr.CoordinatesOf(f.Level).Coordinates()
		widths := make([]float64, len(free))
		for k, c := range free {
			widths[k] = p.Coordinates[c].Width()
		}
		s.inside = domain.Project(s.columns, f.Level, free, widths)
	}
	tests := []expr.Expr{expr.Const(0)}
	for _, piece := range term.Region.Pieces {
		if piece.IsInterior() {
			tests = append(tests, cmp.Or(p.bothSides(f, piece).Filter.Test, expr.Const(1)))
		}
	}
	for i, passes := range s.evaluate(expr.Fold(expr.OpMax, tests...))[0] {
		s.inside[i] = s.inside[i] && passes > 0
	}
	for _, c := range expr.CoordinatesOf(f.Level).Coordinates() {
		own := p.Coordinates[c]
		for i, at := range s.columns[c] {
			s.inside[i] = s.inside[i] && (p.wraps(f) || at > own.Min+clearance*own.Width() && at < own.Max-clearance*own.Width())
		}
	}
	return s
}

// surfaceSampleSize is the number of points to sample a surface at. It is small where all the points of a plane are alike, and
// large enough for every cell of a table.
func (p *Problem) surfaceSampleSize(f Interface, term *Term, d *Derivation) int {
	const few, usual, most = 2, 256, 1 << 14
	varying, cells := p.Domain().Levels(), 1
	for _, piece := range term.Region.Pieces {
		varying = append(varying, piece.expressions()...)
	}
	for _, part := range expr.Sorted(cmp.Or(d, &Derivation{Of: f.Level}).Of) {
		varying = append(varying, testsOf(part)...)
		if table, _ := part.Function(); table != nil {
			own := 1
			for k, arg := range part.Args() {
				if !expr.DependsOn(arg, f.Pin.Coordinate) {
					own *= len(table.Breaks(k)) + 1
				}
			}
			cells = max(cells, own)
		}
	}
	if f.IsPlane() && expr.CoordinatesOf(append(varying, f.Level)...).Order() == 1 {
		return few
	}
	return min(max(usual, 4*cells), most)
}

// evaluate gives each field's derivative, and each unknown, a value that is in no way special.
func (s surfaceSample) evaluate(values ...expr.Expr) [][]float64 {
	n := len(s.columns[0])
	return expr.Compile(values...).RunAll(n, func(leaf expr.Expr) []float64 {
		field, _ := leaf.At()
		_, odd := math.Modf(math.Sqrt(2) * float64(1+field.ID()+7*field.Index().Order()))
		switch leaf.Op() {
		case expr.OpCoord:
			return s.columns[leaf.ID()]
		case expr.OpUnknown:
			start := s.Unknowns[leaf.ID()].Start
			return slices.Repeat([]float64{start + 1e-4*odd*cmp.Or(start, 1)}, n)
		}
		return slices.Repeat([]float64{0.5 + odd/2}, n)
	})
}

func (s surfaceSample) isInside() bool { return slices.Contains(s.inside, true) }

// jumps tells whether what is differentiated changes far more across the surface than over the same distance beside it.
func (s surfaceSample) jumps() bool {
	const far, rounding, apart = 100, 1e-12, 64 * gap
	if !s.isInside() {
		return false
	}
	at := func(share float64) expr.Expr { return expr.Moved(s.derivation.Of, s.beside(s.surface, share)) }
	values := s.evaluate(at(-3*apart), at(-apart), at(apart), at(3*apart))
	for i, inside := range s.inside {
		across, beside := values[2][i]-values[1][i], max(math.Abs(values[1][i]-values[0][i]), math.Abs(values[3][i]-values[2][i]))
		if inside && math.Abs(across) > far*beside+rounding*math.Abs(values[1][i]) {
			return true
		}
	}
	return false
}
