package estimates

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Yardstick says what of a field is judged, where, and against which size.
type Yardstick struct {
	Quantities []expr.Expr
	Points     points.Set
	Size       float64
}

// Judged gives a field's yardstick. A large offset, as of a temperature in kelvin, must not hide an error, and a field
// that is rightly zero must not inflate one.
func Judged(m *models.Model, scales analysis.Scales, field int) Yardstick {
	const least = 1e-3
	y := Yardstick{Quantities: settledQuantities(m.Problem, field), Points: judgedPoints(m.Problem, field)}
	values, leaf := slices.Concat(m.Evaluate(y.Points, y.Quantities...)...), y.Quantities[0]
	y.Size = numbers.RMS(values)
	if leaf.Index() == "" {
		y.Size = SizeOf(y.Size, stat.PopStdDev(values, nil))
	}
	if floor := least * scales.Fields[field].Spread * analysis.UnitSize(m.Problem, leaf.Index()); y.Size < floor {
		y.Size = max(y.Size, floor*spreadReached(m, scales, y.Points), math.SmallestNonzeroFloat32)
	}
	return y
}

// SizeOf is what a field's error is relative to, given its root mean square and its standard deviation.
func SizeOf(rms, deviation float64) float64 {
	return max(min(rms, 4*deviation), analysis.LeastSpread*rms)
}

// spreadReached is the most of its guessed spread that any field reaches, up to 1. If all fall far short, it is the guesses
// that are wrong, and they must not hide an error.
func spreadReached(m *models.Model, scales analysis.Scales, set points.Set) (share float64) {
	fields := make([]expr.Expr, len(scales.Fields))
	for k := range fields {
		fields[k] = m.Problem.FieldValue(k)
	}
	for k, values := range m.Evaluate(set, fields...) {
		share = max(share, numbers.RMS(values)/scales.Fields[k].Spread)
	}
	return min(share, 1)
}

func judgedPoints(p *problems.Problem, field int) points.Set {
	if p.Settings.Estimate != "data" {
		return analysis.UsedPoints(p, field)
	}
	var all points.Set
	for _, d := range p.Data {
		all = points.Join(all, points.Set{Coordinates: d.Coordinates})
	}
	return all.Pick(residuals.NewRandom(p, residuals.ScaleStream).Perm(all.Len())[:min(all.Len(), residuals.ProbePoints)])
}

// settledQuantities are what the terms can settle of a field: itself, or its first derivatives if only derivatives of it are used
// and it is not alone, as with a pressure or a stream function.
func settledQuantities(p *problems.Problem, field int) []expr.Expr {
	var used []expr.Expr
	for _, term := range p.Terms {
		for _, leaf := range expr.Leaves(expr.OpField, term.Rows...) {
			if leaf.ID() == field && !term.Inequality && !slices.Contains(used, leaf) {
				used = append(used, leaf)
			}
		}
	}
	lowest := slices.DeleteFunc(used, func(leaf expr.Expr) bool { return leaf.Index().Order() > 1 })
	if len(lowest) == 0 || slices.Contains(lowest, p.FieldValue(field)) || len(p.Fields) == 1 && len(p.Data) == 0 {
		return []expr.Expr{p.FieldValue(field)}
	}
	return lowest
}
