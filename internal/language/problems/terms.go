package problems

import (
	"errors"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

func (p *Problem) readTerms(root *entry) error {
	for _, kind := range []Kind{Equation, Condition, Constraint} {
		for _, e := range root.get(string(kind) + "s").list() {
			text, err := e.text()
			if err != nil {
				return err
			}
			term := &Term{Name: e.key, Kind: kind, Text: text, Line: e.line}
			earlier := len(p.derivations)
			if err := p.readTerm(term); err != nil {
				return e.blame(err)
			}
			term.Branched = p.derivationsIn(term, earlier)
			if err := p.addTerm(term, e); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *Problem) addTerm(term *Term, e *entry) error {
	for _, other := range p.Terms {
		if other.Name == term.Name {
			return e.fault("the term on line %d is named %q too; rename one", other.Line, term.Name)
		}
	}
	p.Terms = append(p.Terms, term)
	return nil
}

func (p *Problem) readTerm(term *Term) error {
	tree, err := syntax.ParseTerm(term.Text)
	if err != nil {
		return err
	}
	if term.Inequality, err = checkForm(term.Kind, tree); err != nil {
		return err
	}
	s := p.newScope()
	var places [][]Piece
	instance := func() error {
		row, err := s.residual(tree.Body)
		if err != nil {
			return err
		}
		pieces, err := s.joinPlaces(tree.At, "and", tree.Where)
		if err != nil {
			return err
		}
		term.Rows, places = append(term.Rows, row), append(places, pieces)
		if err := s.spendOn(pieces); err != nil {
			return err
		}
		return checkInstance(row, pieces)
	}
	if tree.For == "" {
		err = instance()
	} else {
		err = s.each(tree.For, []*syntax.Node{tree.Body, tree.At, tree.Where}, instance)
	}
	if err != nil {
		return err
	}
	pieces := places[0]
	if slices.ContainsFunc(places, func(other []Piece) bool { return !slices.EqualFunc(other, pieces, Piece.Equal) }) {
		// Each part holds at its own place, so one row serves, chosen by the piece that the point is on.
		var rows []expr.Expr
		for i, place := range places {
			rows = append(rows, slices.Repeat(term.Rows[i:i+1], len(place))...)
		}
		pieces, term.Rows = slices.Concat(places...), []expr.Expr{p.byPiece(rows, 0)}
	}
	if len(pieces) > maxPieces {
		return errManyPieces
	}
	p.maskRows(term, pieces)
	term.Region = p.region(pieces)
	return s.checkTogether(term.Rows)
}

func checkForm(kind Kind, tree *syntax.Term) (inequality bool, err error) {
	signs := tree.Body.Signs
	inequality = !slices.Contains(signs, "=")
	switch {
	case tree.Body.Kind == syntax.Logic:
		err = errors.New(`"and" and "or" join places, after "at"; give each statement a key of its own`)
	case tree.Body.Kind != syntax.Compare && kind == Constraint:
		err = errors.New(`expected a comparison, as in "u_x <= 0"`)
	case tree.Body.Kind != syntax.Compare:
		err = errors.New(`expected "left = right"; add "= 0" if that is meant`)
	case inequality && kind != Constraint:
		err = errors.New("this is an inequality; move it to [constraints]")
	case len(signs) > 1 && !inequality:
		err = errors.New("a term holds one =; give each equality a key of its own")
	case slices.ContainsFunc(signs, func(sign string) bool { return sign[0] != signs[0][0] }):
		err = errors.New(`the signs point both ways; write "a <= b <= c"`)
	case kind == Condition && tree.At == nil && tree.Where == nil:
		err = errors.New(`a condition needs a place; end it with one, as in "at x = 0"`)
	}
	return inequality, err
}

func checkInstance(row expr.Expr, pieces []Piece) error {
	switch {
	case len(pieces) == 0:
		return errors.New(`the place matches no point, as its parts contradict each other; did you mean "or" for "and"?`)
	case !expr.Uses(row, expr.OpField, expr.OpUnknown):
		return errors.New("this holds no field or unknown, so training cannot change it; check its names and derivatives")
	}
	usesNormal := expr.Uses(row, expr.OpColumn)
	for _, piece := range pieces {
		if !piece.hasNormal() && (usesNormal || piece.Filter.uses(expr.OpColumn)) {
			return errors.New("dn() needs an outward direction; use it at the boundary, on a face or at a hole")
		}
		if piece.isTangled() {
			return errors.New("a coordinate that an unknown moves cannot fix another; write each one from the unknowns alone")
		}
	}
	return nil
}

// residual of a chain such as a <= b <= c is the larger excess.
func (s *scope) residual(comparison *syntax.Node) (expr.Expr, error) {
	sides, err := s.wholes(comparison.Args...)
	if err != nil {
		return expr.Expr{}, err
	}
	excesses := make([]expr.Expr, len(comparison.Signs))
	for i, sign := range comparison.Signs {
		excesses[i] = excess(sides[i], sign, sides[i+1])
	}
	return expr.Fold(expr.OpMax, excesses...), nil
}

// byPiece is values[k] at the points of piece first + k.
func (p *Problem) byPiece(values []expr.Expr, first int) expr.Expr {
	if len(values) == 1 {
		return values[0]
	}
	half := len(values) / 2
	later := expr.Sub(expr.Column(p.PieceColumn()), expr.Const(float64(first+half)-0.5))
	return expr.Select(later, p.byPiece(values[half:], first+half), p.byPiece(values[:half], first))
}

// maskRows moves into the rows the filters that change as training goes, since points are drawn only once.
func (p *Problem) maskRows(term *Term, pieces []Piece) {
	masks := slices.Repeat([]expr.Expr{expr.Const(1)}, len(pieces))
	for k, piece := range pieces {
		if piece.Filter.uses(expr.OpField, expr.OpUnknown, expr.OpColumn) || piece.moves(piece.Filter.Test) {
			masks[k], pieces[k].Filter = piece.Filter.Test, Filter{}
		}
	}
	mask := p.byPiece(masks, 0)
	for i, row := range term.Rows {
		term.Rows[i] = expr.Select(mask, row, expr.Const(0))
	}
}

// region returns the region of an earlier term if that has the same pieces.
func (p *Problem) region(pieces []Piece) *Region {
	for _, other := range p.Terms {
		if slices.EqualFunc(other.Region.Pieces, pieces, Piece.Equal) {
			return other.Region
		}
	}
	region := &Region{Pieces: pieces}
	moved := make([][]expr.Expr, len(p.Coordinates)) // each coordinate on each piece
	for k, piece := range pieces {
		for _, pin := range piece.Pins {
			if c := pin.Coordinate; pin.isMoving() {
				if moved[c] == nil {
					moved[c] = slices.Repeat([]expr.Expr{expr.Coord(c)}, len(pieces))
				}
				moved[c][k] = pin.Value
			}
		}
	}
	for c, values := range moved {
		if values != nil {
			region.Moves = append(region.Moves, Pin{Coordinate: c, Value: p.byPiece(values, 0)})
		}
	}
	return region
}
