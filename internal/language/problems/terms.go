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
			term := &Term{Name: e.key, Kind: kind, Text: text, Line: e.line, experiment: p.current}
			if l := p.lawOf(kind, text); l != nil {
				if err := p.readLawTerm(l, term, e); err != nil {
					return err
				}
				continue
			}
			term.Name += p.suffix()
			earlier := len(p.derivations)
			if err := p.readTerm(term); err != nil {
				return e.blame(err)
			}
			term.Branched = p.derivationsIn(term, earlier)
			p.takeDeltas(term)
			if err := p.newScope().checkTogether(term.Rows); err != nil {
				return e.blame(err)
			}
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

// instance is a term for one value of its index.
type instance struct {
	rows   []expr.Expr
	pieces []Piece
}

// readTerm gives a term its rows and its region, from its text. It leaves in the rows the deltas that are to become interfaces.
func (p *Problem) readTerm(term *Term) error {
	defer p.enter(term.experiment)()
	tree, err := p.grammar().ParseTerm(term.Text)
	if err != nil {
		return err
	}
	if term.Inequality, err = checkForm(term.Kind, tree); err != nil {
		return err
	}
	s := p.newScope()
	var all []instance
	read := func() error {
		each, err := s.readInstance(term, tree)
		all = append(all, each)
		return err
	}
	if tree.For == "" {
		err = read()
	} else {
		err = s.each(tree.For, []*syntax.Node{tree.Body, tree.At, tree.Where}, read)
	}
	if err != nil {
		return err
	}
	whole := p.joinInstances(all)
	if len(whole.pieces) > maxPieces {
		return errManyPieces
	}
	term.Rows = whole.rows
	p.maskRows(term, whole.pieces)
	term.Region = p.region(whole.pieces)
	return p.spreadDeltas(term)
}

func (s *scope) readInstance(term *Term, tree *syntax.Term) (each instance, err error) {
	if each.rows, err = s.residuals(tree.Body); err != nil {
		return each, err
	}
	if each.pieces, err = s.joinPlaces(tree.At, "and", tree.Where); err != nil {
		return each, err
	}
	if len(expr.Nonlocal(each.rows...)) > 0 {
		if err := s.placeAtPoint(each.rows, each.pieces); err != nil {
			return each, err
		}
	}
	if term.Kind == Condition && tree.At == nil && tree.Where == nil && each.pieces[0].IsInterior() && len(expr.Nonlocal(each.rows...)) == 0 {
		return each, errors.New(`a condition needs a place; end it with one, as in "at x = 0"`)
	}
	if err := s.spendOn(each.pieces); err != nil {
		return each, err
	}
	return each, s.checkInstance(each)
}

// joinInstances makes one term of its instances. It lists all their rows if they share a place. If each has its own, the rows
// are chosen by the piece that a point is on.
func (p *Problem) joinInstances(all []instance) (whole instance) {
	if !slices.ContainsFunc(all, func(other instance) bool { return !slices.EqualFunc(other.pieces, all[0].pieces, Piece.Equal) }) {
		for _, each := range all {
			whole.rows = append(whole.rows, each.rows...)
		}
		return instance{whole.rows, all[0].pieces}
	}
	most := 0
	for _, each := range all {
		whole.pieces, most = append(whole.pieces, each.pieces...), max(most, len(each.rows))
	}
	for r := range most {
		var rows []expr.Expr
		for _, each := range all {
			rows = append(rows, slices.Repeat([]expr.Expr{each.rows[min(r, len(each.rows)-1)]}, len(each.pieces))...)
		}
		whole.rows = append(whole.rows, p.byPiece(rows, 0))
	}
	return whole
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
	}
	return inequality, err
}

func (s *scope) checkInstance(each instance) error {
	pieces, row := each.pieces, expr.Fold(expr.OpAdd, each.rows...)
	switch {
	case len(pieces) == 0:
		return errors.New(`the place matches no point, as its parts contradict each other; did you mean "or" for "and"?`)
	case slices.ContainsFunc(each.rows, func(row expr.Expr) bool { return !expr.Uses(s.withoutSpikes(row), expr.OpField, expr.OpUnknown) }):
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

// residuals has a row for each real part of an equality that is not plainly 0. A chain such as a <= b <= c has one row, which
// is the larger excess.
func (s *scope) residuals(comparison *syntax.Node) ([]expr.Expr, error) {
	if comparison.Signs[0] != "=" {
		sides, err := s.wholes(comparison.Args...)
		if err != nil {
			return nil, err
		}
		excesses := make([]expr.Expr, len(comparison.Signs))
		for i, sign := range comparison.Signs {
			excesses[i] = excess(sides[i], sign, sides[i+1])
		}
		return []expr.Expr{expr.Fold(expr.OpMax, excesses...)}, nil
	}
	sides, err := s.allTyped(comparison.Args)
	if err != nil {
		return nil, err
	}
	difference, err := paired(sides[0], sides[1], expr.Sub)
	if err != nil {
		return nil, err
	}
	rows := slices.DeleteFunc(difference.parts(), func(row expr.Expr) bool { return row.Is(0) })
	if len(rows) == 0 {
		rows = difference.parts()
	}
	return rows, s.checkWhole(value{items: sides}.parts())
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

// checkUse refuses a problem in which nothing determines some field or unknown.
func (p *Problem) checkUse(*entry) error {
	used := p.ObjectiveRows()
	for _, term := range p.Terms {
		if term.OfLaw != nil {
			used = append(used, slices.DeleteFunc(expr.Sloped(term.Rows...), func(leaf expr.Expr) bool { return leaf.ID() >= len(p.NamedUnknowns()) })...)
			continue
		}
		used = append(used, term.Rows...)
		if term.Region != nil {
			for _, move := range term.Region.Moves {
				used = append(used, move.Value)
			}
		}
	}
	for _, f := range p.Fields {
		used = append(used, f.bounds()...)
	}
	sloped := expr.Sloped(used...)
	appears := func(kind expr.Op, id int) bool {
		return slices.ContainsFunc(sloped, func(leaf expr.Expr) bool { return leaf.Op() == kind && leaf.ID() == id })
	}
	const unused = "%s appears in no equation, condition, constraint, objective or data, other than after \"where\", so nothing determines it; use it or remove it"
	for k, f := range p.Fields {
		if !appears(expr.OpField, k) {
			return p.Fault(f.entry.line, unused, "the field "+f.Name)
		}
	}
	for k, u := range p.NamedUnknowns() {
		if !appears(expr.OpUnknown, k) {
			return p.Fault(u.line, unused, "the unknown "+u.Name)
		}
	}
	for _, l := range p.Laws {
		if !appears(expr.OpUnknown, l.First+len(l.Modes)-1) {
			return p.Fault(l.entry.line, "the law %s appears in no term or data but those of its own, so nothing determines it; use it, as in %[1]s(%s), or remove it",
				l.Name, p.exampleArgument())
		}
	}
	return nil
}
