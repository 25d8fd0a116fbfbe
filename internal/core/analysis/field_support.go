package analysis

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// usedPart is the part of the domain in which equations use a field, or nil if that is all of it or none. Nothing
// settles the field elsewhere, and nothing depends on it.
func usedPart(p *problems.Problem, field int) *problems.Region {
	var used problems.Region
	for _, term := range p.Terms {
		if !term.Joins && slices.ContainsFunc(expr.Reached(expr.OpField, expr.Nonlocal(term.Rows...)...), func(leaf expr.Expr) bool { return leaf.ID() == field }) {
			return nil
		}
		if !IsEquation(term) || !UsesField(term, field) {
			continue
		}
		for _, piece := range term.Region.Pieces {
			switch {
			case !piece.IsInterior() || slices.ContainsFunc(used.Pieces, piece.Equal):
			case !piece.Filter.Test.Exists():
				return nil
			default:
				used.Pieces = append(used.Pieces, piece)
			}
		}
	}
	if len(used.Pieces) == 0 {
		return nil
	}
	return &used
}

// UsedPoints are a few hundred points at which a field is used, the same at every call.
func UsedPoints(p *problems.Problem, field int) points.Set {
	if part := usedPart(p, field); part != nil {
		set, _ := pointsOfPart(p, part)
		return set
	}
	return residuals.InsidePoints(p)
}

// findUsedPoints gives for each field some points at which it is used, or nil if that is nearly everywhere. Such a field has no
// room to stray in what is left.
func (profile *Profile) findUsedPoints() []*points.Set {
	const nearlyAll = 0.9
	sets := make([]*points.Set, len(profile.Problem.Fields))
	for k := range sets {
		part := usedPart(profile.Problem, k)
		if part == nil {
			continue
		}
		if set, share := pointsOfPart(profile.Problem, part); share < nearlyAll {
			sets[k] = &set
		}
	}
	return sets
}

// pointsOfPart gives some points in a part of the domain, and the share of the domain that the part takes.
func pointsOfPart(p *problems.Problem, part *problems.Region) (points.Set, float64) {
	const enough = 100
	inside := residuals.InsidePoints(p)
	tests := make([]expr.Expr, len(part.Pieces))
	for k, piece := range part.Pieces {
		tests[k] = piece.Filter.Test
	}
	passes := inside.Evaluate(expr.Substitute(expr.Fold(expr.OpMax, tests...), nil, expr.Constants(p.Starts())))[0]
	kept := inside.Where(func(i int) bool { return passes[i] > 0 })
	share := float64(kept.Len()) / float64(inside.Len())
	if kept.Len() >= enough {
		return kept, share
	}
	sampler := points.Sampler{Problem: p, Random: residuals.NewRandom(p, residuals.ScaleStream)}
	return sampler.Draw(part, points.Even, points.Each(residuals.ProbePoints/len(part.Pieces)+1)), share
}

// UsesField tells whether a term holds a field or one of its derivatives.
func UsesField(term *problems.Term, field int) bool {
	return slices.ContainsFunc(expr.Leaves(expr.OpField, term.Rows...), func(leaf expr.Expr) bool { return leaf.ID() == field })
}
