package reports

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

const mostTerms, mostPieces = 12, 4

// planTerms plans the violations of constraints, and the residuals of equations and conditions.
func (s *survey) planTerms() {
	byTopic := map[topic][]*problems.Term{}
	for _, term := range s.problem.Terms {
		switch term.Kind {
		case problems.Constraint:
			byTopic[violations] = append(byTopic[violations], term)
		case problems.Equation, problems.Condition:
			byTopic[residuals] = append(byTopic[residuals], term)
		}
	}
	for _, t := range []topic{violations, residuals} {
		terms := byTopic[t]
		if len(terms) > mostTerms {
			s.remark(t, fmt.Sprintf("Of the %d terms, the worst %d are drawn.", len(terms), mostTerms))
			slices.SortStableFunc(terms, func(a, b *problems.Term) int { return cmp.Compare(s.misses[b.Name], s.misses[a.Name]) })
			terms = terms[:mostTerms]
		}
		for _, term := range terms {
			s.planTerm(t, term)
		}
	}
}

func (s *survey) planTerm(t topic, term *problems.Term) {
	rows := term.Rows
	for len(rows) > 1 && !s.affords(rows...) {
		rows = rows[:len(rows)/2]
	}
	if len(term.Rows) > 1 {
		s.remark(t, fmt.Sprintf("For %s, each point shows the worst of %s.", term.Name, firstOf(len(rows), len(term.Rows), "parts")))
	}
	pieces, remark := atMost(term.Region.Pieces, mostPieces, "pieces of the place of "+term.Name)
	planned := len(s.plots)
	pl := plot{topic: t, name: term.Name, value: worst(rows, term.Inequality), inequality: term.Inequality}
	for k, piece := range pieces {
		if !piece.IsInterior() {
			continue
		}
		inside := pl
		if len(pieces) > 1 {
			inside.where = fmt.Sprintf(" on piece %d", k+1)
		}
		s.planInterior(inside, pieces, k, term.Kind)
	}
	if slices.ContainsFunc(pieces, func(piece problems.Piece) bool { return !piece.IsInterior() }) {
		s.planEdges(pl, pieces, term.Region.Moves)
	}
	if len(s.plots) > planned { // a term at single points has no chart
		s.remark(t, remark)
	}
}

func firstOf(shown, all int, what string) string {
	if shown == all {
		return fmt.Sprintf("its %d %s", all, what)
	}
	return fmt.Sprintf("the first %d of its %d %s", shown, all, what)
}

// worst is the row that is furthest from holding.
func worst(rows []expr.Expr, inequality bool) expr.Expr {
	highest := expr.Fold(expr.OpMax, rows...)
	if inequality || len(rows) == 1 {
		return highest
	}
	lowest := expr.Fold(expr.OpMin, rows...)
	return expr.Select(expr.Add(highest, lowest), highest, lowest)
}

func (s *survey) planInterior(pl plot, pieces []problems.Piece, k int, kind problems.Kind) {
	p, piece := s.problem, pieces[k]
	coordinates := s.coordinatesOf(pl.value)
	if test := piece.Filter.Test; test.Exists() {
		coordinates, pl.outside = s.coordinatesOf(pl.value, test), expr.Affine(1, -1, test)
	}
	var b box
	b.low, b.high = points.Sampler{Problem: p}.Bounds(piece)
	cuts := b.cuts(p, b.free(p, coordinates))
	if kind != problems.Constraint && len(cuts) > 1 {
		// Equations hold the highest derivatives, so one fine slice serves better than several coarse ones.
		cuts = cuts[(len(cuts)-1)/2:][:1]
	}
	// A slice through the middle may miss the place where a term fails. A title has room to say where few coordinates are fixed.
	if pl.topic != activity && len(b.free(p, coordinates)) > 2 && len(coordinates) <= 2+mostNamedLevels {
		if at := s.worstPoint(pl, pieces, k); at != nil {
			cuts = append(cuts, &view{box: b, axes: cuts[0].axes, at: at})
			s.remark(pl.topic, "Where a search finds that a term is not met exactly, its last slice passes through the worst point found.")
		}
	}
	for _, v := range cuts {
		v.piece = k
	}
	s.add(pl, coordinates, cuts...)
}

// planEdges draws the pieces that lie on faces or curved surfaces, each along a coordinate that varies on it.
func (s *survey) planEdges(pl plot, pieces []problems.Piece, moves []problems.Pin) {
	const each = 120
	p := s.problem
	sampler := points.Sampler{Problem: p, Random: newRandom()}
	drawn := sampler.Draw(&problems.Region{Pieces: pieces}, points.Even, points.Each(each))
	if drawn.Len() == 0 {
		return
	}
	drawn = drawn.Moved(moves, s.model.Unknowns())
	coordinates := s.coordinatesOf(pl.value)
	along := make([][]points.Set, len(p.Coordinates))
	for k, piece := range pieces {
		set := drawn.Where(func(i int) bool { return drawn.Columns[p.PieceColumn()][i] == float64(k) })
		if piece.IsInterior() || set.Len() == 0 {
			continue
		}
		if free := boxRound(set).free(p, coordinates); len(free) > 0 {
			c := free[0]
			if free[len(free)-1] == p.Time() {
				c = p.Time()
			}
			along[c] = append(along[c], set)
		}
	}
	for c, sets := range along {
		if sets != nil {
			pl.where = " along " + p.Coordinates[c].Name
			s.add(pl, coordinates, scatter(points.Join(sets...), []int{c})...)
		}
	}
}
