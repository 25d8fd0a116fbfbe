package dual

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/collapsed"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

const (
	manyCoordinates = 12 // from which each has two features, and a vector has sums
	ownFeatures     = 2
	summedFeatures  = 8
	// ownSize is the norm of one own feature over all coordinates, where each sum has 1.
	ownSize = 3
)

// features are the first functions of a coordinate in an orthonormal series, after the constant: Legendre's, or
// Fourier's if it is periodic. The later ones are scaled down, as a smooth solution needs less of them.
func features(p *problems.Problem, coordinate, count int) (series []expr.Expr) {
	c := p.Coordinates[coordinate]
	z := expr.Scale(2/c.Width(), expr.Sub(expr.Coord(coordinate), expr.Const(c.Min+c.Width()/2)))
	if c.Periodic {
		cosine, sine := expr.Apply(expr.OpCos, expr.Scale(math.Pi, z)), expr.Apply(expr.OpSin, expr.Scale(math.Pi, z))
		for k, re, im := 1.0, cosine, sine; len(series) < count; k++ {
			size := math.Sqrt2 / (k * k)
			series = append(series, expr.Scale(size, re), expr.Scale(size, im))
			re, im = expr.Sub(expr.Mul(re, cosine), expr.Mul(im, sine)), expr.Add(expr.Mul(re, sine), expr.Mul(im, cosine))
		}
		return series[:count]
	}
	for k, lower, own := 1.0, expr.Const(1), z; len(series) < count; k++ {
		series = append(series, expr.Scale(math.Sqrt(2*k+1)/max(k*k/4, 1), own))
		lower, own = own, expr.Sub(expr.Scale((2*k+1)/(k+1), expr.Mul(z, own)), expr.Scale(k/(k+1), lower))
	}
	return series
}

// sums adds up each feature over some coordinates, and keeps its variance.
func sums(p *problems.Problem, coordinates []int) (totals []expr.Expr) {
	parts := make([][]expr.Expr, summedFeatures)
	for _, c := range coordinates {
		for k, feature := range features(p, c, summedFeatures) {
			parts[k] = append(parts[k], feature)
		}
	}
	for _, own := range parts {
		totals = append(totals, expr.Scale(1/math.Sqrt(float64(len(own))), expr.Fold(expr.OpAdd, own...)))
	}
	return totals
}

// runs cuts coordinates into the longest runs in which each is joined to the next.
func runs(coordinates []int, joined func(c int) bool) (all [][]int) {
	for i, c := range coordinates {
		if i == 0 || coordinates[i-1] != c-1 || !joined(c-1) {
			all = append(all, nil)
		}
		all[len(all)-1] = append(all[len(all)-1], c)
	}
	return all
}

// inputs chooses what the network of a field sees. Coordinates that can change places are seen only through sums over
// them, so what is learnt of one holds for all. If many others remain, every coordinate has inputs of its own, and
// the sums over each vector only hasten the learning of what its parts have in common.
func inputs(profile *analysis.Profile, of expr.Index, same []bool, mixed bool) (all []expr.Expr, own collapsed.Own) {
	p, coordinates := profile.Problem, of.Coordinates()
	var alone []int
	for _, run := range runs(coordinates, func(c int) bool { return same[c] }) {
		if len(run) >= manyCoordinates {
			all = append(all, sums(p, run)...)
		} else {
			alone = append(alone, run...)
		}
	}
	if len(alone) < manyCoordinates {
		plain := analysis.Inputs(p, expr.IndexOf(alone...))
		if len(all) == 0 {
			all = profile.Features(plain)
		}
		return append(plain, all...), own
	}
	all = make([]expr.Expr, ownFeatures*len(coordinates))
	for i, c := range coordinates {
		for k, feature := range features(p, c, ownFeatures) {
			all[k*len(coordinates)+i] = expr.Scale(ownSize/math.Sqrt(float64(len(coordinates))), feature)
		}
	}
	ofOneVector := func(c int) bool {
		return p.Coordinates[c].Vector != "" && p.Coordinates[c].Vector == p.Coordinates[c+1].Vector
	}
	for _, run := range runs(coordinates, ofOneVector) {
		if len(run) >= manyCoordinates {
			all = append(all, sums(p, run)...)
		} else {
			all = append(all, analysis.Inputs(p, expr.IndexOf(run...))...)
		}
	}
	if !mixed {
		own = collapsed.Own{Features: ownFeatures, Coordinates: len(coordinates)}
	}
	return all, own
}

func hasMixedDerivatives(p *problems.Problem) bool {
	return slices.ContainsFunc(p.Terms, func(term *problems.Term) bool {
		return slices.ContainsFunc(expr.Leaves(expr.OpField, term.Rows...), func(leaf expr.Expr) bool { return collapsed.IsMixed(leaf.Index()) })
	})
}
