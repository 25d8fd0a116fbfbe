package problems

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// A term in a law's own arguments, such as k_T >= 0, is a term of the law's Space. The problem itself gets a stand-in, whose
// rows hold only unknowns. Its region is one point of the domain many times over, and each piece stands for other values of the arguments.

// LawTerm is a term in a law's own arguments, for which a term of the problem stands in.
type LawTerm struct {
	Law  *Law
	Term *Term // of the law's Space; nil for its prior
	// IsBound tells the law's min or max.
	IsBound bool
}

// lawOf gives the law in whose own arguments a term is written, or nil.
func (p *Problem) lawOf(kind Kind, text string) *Law {
	tree, err := p.grammar().ParseTerm(text)
	if err != nil || len(p.Laws) == 0 {
		return nil
	}
	var named []*Law
	var others []string
	isOfFields := false
	var visit func(n *syntax.Node)
	visit = func(n *syntax.Node) {
		if n == nil {
			return
		}
		if l, _ := p.lawNamed(n.Text); l != nil && (n.Kind == syntax.Name || n.Kind == syntax.Call) {
			named = append(named, l)
		} else if n.Kind == syntax.Name || n.Kind == syntax.Part || n.Kind == syntax.Call && firstFunctions[n.Text] == nil {
			others = append(others, n.Text)
			isOfFields = isOfFields || n.Kind == syntax.Call && p.lookUp(n.Text) != nil && p.lookUp(n.Text).isFunction()
		}
		before := len(named)
		for _, arg := range n.Args {
			visit(arg)
		}
		// An argument may have the name of a field, but only a field has derivatives.
		isOfFields = isOfFields || isDerivative(n) && len(named) == before
	}
	for _, n := range []*syntax.Node{tree.Body, tree.At, tree.Where} {
		visit(n)
	}
	for _, l := range named {
		isForeign := func(name string) bool {
			if hasName(l.argumentNames(), name) {
				return kind == Equation && p.lookUp(name) != nil && p.lookUp(name).isFunction()
			}
			return p.isKnown(name) && l.Space.lookUp(name) == nil || slices.ContainsFunc(named, func(other *Law) bool { return hasName(other.argumentNames(), name) })
		}
		if !isOfFields && !slices.ContainsFunc(others, isForeign) {
			return l
		}
	}
	return nil
}

func isDerivative(n *syntax.Node) bool {
	return n.Kind == syntax.Prime || n.Kind == syntax.Leibniz || n.Kind == syntax.Nabla ||
		n.Kind == syntax.Call && slices.Contains([]string{"d", "dn", "grad", "div", "laplacian"}, n.Text)
}

// readLawTerm takes a term of which only the name, the kind, the text and the line are known.
func (p *Problem) readLawTerm(l *Law, term *Term, e *entry) error {
	term.experiment = 0
	if p.current > 1 { // the experiments share their laws
		return nil
	}
	tree, _ := p.grammar().ParseTerm(term.Text) // lawOf has read it
	if _, err := checkForm(term.Kind, tree); err != nil {
		return e.blame(err)
	}
	kind := term.Kind
	term.Kind, l.Space.Unknowns = Constraint, p.Unknowns // as k(0) = 1 needs no place
	if err := l.Space.readTerm(term); err != nil {
		return e.blame(err)
	}
	term.Kind = kind
	switch {
	case kind == Condition && tree.At == nil && tree.Where == nil && expr.CoordinatesOf(term.Rows...) != "":
		return e.fault(`a condition needs a place; end it with one, as in "at %s = %g"`, l.Ranges[0].Name, l.Ranges[0].Min)
	case holdsDelta(term.Rows...):
		return e.blame(errMisplacedDelta)
	case slices.ContainsFunc(term.Rows, func(row expr.Expr) bool { return expr.Uses(row, expr.OpColumn) }) || term.HasMovingPlace() ||
		slices.ContainsFunc(term.Region.Pieces, func(piece Piece) bool { return piece.Surface.Exists() }):
		return e.fault(`the place of a term of a law fixes its arguments at numbers, or limits them with "where"; for any other, write the arguments out, as in %s(0)`, l.Name)
	}
	return p.addLawTerm(&LawTerm{Law: l, Term: term}, e)
}

// addLawShapes makes terms of each law's bounds and shapes.
func (p *Problem) addLawShapes(*entry) error {
	for _, l := range p.Laws {
		shaped := Field{Name: l.Name, Of: expr.IndexOf(l.Space.everyCoordinate()...)}
		if err := l.Space.readShapeOf(&shaped, l.entry, l.Space.readArguments); err != nil {
			return err
		}
		for _, e := range l.entry.children {
			rows, err := l.rowsOf(e.key, shaped.Shape)
			if err != nil {
				return e.blame(err)
			}
			if len(rows) == 0 {
				continue
			}
			text := fmt.Sprintf("%s is %s in %s", l.Name, e.key, brief(textsOf(e)))
			sign, isBound := map[string]string{"min": ">=", "max": "<="}[e.key]
			if isBound {
				text = fmt.Sprint(l.Name, " ", sign, " ", e.value)
			}
			term := &Term{Name: l.Name + "." + e.key, Kind: Constraint, Text: text, Line: e.line, Inequality: true, Rows: rows, Region: l.Space.region([]Piece{{}})}
			if err := p.addLawTerm(&LawTerm{l, term, isBound}, e); err != nil {
				return err
			}
		}
	}
	return nil
}

func textsOf(e *entry) []string {
	texts, _ := e.texts() // a mistake has been reported
	return texts
}

// rowsOf gives what one key of a law's entry asks to be at most 0.
func (l *Law) rowsOf(key string, shape Shape) (rows []expr.Expr, err error) {
	value := l.Value()
	switch key {
	case "min":
		return []expr.Expr{expr.Sub(l.low, value)}, nil
	case "max":
		return []expr.Expr{expr.Sub(value, l.high)}, nil
	case "increasing":
		return slopesAlong(expr.Neg(value), shape.Increasing), nil
	case "decreasing":
		return slopesAlong(value, shape.Decreasing), nil
	case "convex":
		return l.greatestCurvature(expr.Neg(value), shape.Convex.Coordinates())
	case "concave":
		return l.greatestCurvature(value, shape.Concave.Coordinates())
	}
	return nil, nil
}

func slopesAlong(e expr.Expr, along expr.Index) (slopes []expr.Expr) {
	for _, c := range along.Coordinates() {
		slopes = append(slopes, expr.Derive(e, expr.IndexOf(c)))
	}
	return slopes
}

// greatestCurvature is the greater eigenvalue of the Hessian, with each range taken as 1. A trace of the law's size keeps
// its slopes finite where the two are equal.
func (l *Law) greatestCurvature(e expr.Expr, along []int) ([]expr.Expr, error) {
	const trace = 1e-9
	second := func(i, j int) expr.Expr {
		return expr.Scale(l.Ranges[along[i]].Width()*l.Ranges[along[j]].Width(), expr.Derive(e, expr.IndexOf(along[i], along[j])))
	}
	switch len(along) {
	case 0:
		return nil, nil
	case 1:
		return []expr.Expr{expr.Derive(e, expr.IndexOf(along[0], along[0]))}, nil
	case 2:
		gap := expr.Add(expr.Square(expr.Scale(0.5, expr.Sub(second(0, 0), second(1, 1)))), expr.Square(second(0, 1)))
		gap = expr.Apply(expr.OpSqrt, expr.Add(gap, expr.Square(expr.Const(trace*l.Size))))
		return []expr.Expr{expr.Add(expr.Scale(0.5, expr.Add(second(0, 0), second(1, 1))), gap)}, nil
	}
	return nil, fmt.Errorf("a law has this shape jointly in two arguments at most; for each of the others state the sign of %s_%[2]s%[2]s in [constraints]",
		l.Name, l.Ranges[along[2]].Name)
}

func (p *Problem) addLawTerm(of *LawTerm, e *entry) error {
	const nodes = 64
	own, at, to := of.Term, of.Nodes(nodes), expr.Point{}
	if len(at[0]) == 0 {
		return e.blame(errors.New("the place matches no point in the law's range; mend it, or widen the range"))
	}
	term := &Term{Name: own.Name, Kind: Constraint, Text: own.Text, Line: own.Line, Inequality: own.Inequality, OfLaw: of,
		Region: p.region(slices.Repeat(p.somePoint(), len(at[0])))}
	for c, values := range at {
		to[c] = p.byPiece(expr.Constants(values), 0)
	}
	for _, row := range own.Rows {
		term.Rows = append(term.Rows, expr.Moved(row, to))
	}
	of.Law.Space.Terms = append(of.Law.Space.Terms, own)
	return p.addTerm(term, e)
}

// addLawPriors asks each law's coefficients to fall with their degree, beside its lowest ones. That keeps noise out of a law that
// is trained with a network. Patches let the data choose a prior instead.
func (p *Problem) addLawPriors(*entry) error {
	const lowest, room, least = 2, 2, 1e-3
	for _, l := range p.Laws {
		squares, rows := []expr.Expr{expr.Square(expr.Const(least * l.Size))}, []expr.Expr{}
		for m := range l.Modes {
			if coefficient := expr.Unknown(l.First + m); l.Degree(m) <= lowest {
				squares = append(squares, expr.Square(coefficient))
			} else {
				size := expr.Apply(expr.OpSqrt, expr.Fold(expr.OpAdd, squares...))
				rows = append(rows, expr.Scale(math.Pow(float64(l.Degree(m)), 2.5)/room, expr.Div(coefficient, size)))
			}
		}
		if len(p.Data) == 0 {
			continue
		}
		if err := p.addPrior(l.Name+".smooth", l.Name+" is smooth", rows, l.entry); err != nil {
			return err
		}
		p.Terms[len(p.Terms)-1].OfLaw = &LawTerm{Law: l}
	}
	return nil
}

// somePoint is a place of one point, which lies in no hole if one can be found.
func (p *Problem) somePoint() []Piece {
	var piece Piece
	for c, coordinate := range p.Coordinates {
		piece.Pins = append(piece.Pins, Pin{Coordinate: c, Value: expr.Const(coordinate.Min)})
	}
	if domain := p.Domain(); len(p.Holes) > 0 {
		lattice := domain.lattice(4096)
		first := slices.Index(domain.Admits(lattice, nil), true)
		for _, c := range expr.CoordinatesOf(domain.Levels()...).Coordinates() {
			piece.Pins[c].Value = expr.Const(lattice[c][max(first, 0)])
		}
	}
	return []Piece{piece}
}

// Nodes spreads about so many points over each piece of the term's place, and gives a column for each argument. They crowd
// toward the ends of what the place covers, and take those in.
func (t *LawTerm) Nodes(count int) [][]float64 {
	nodes, uses := make([][]float64, len(t.Law.Ranges)), expr.CoordinatesOf(t.Term.Rows...)
	for _, piece := range t.Term.Region.Pieces {
		box, free := t.Law.extentOf(piece), 0
		for c, r := range box {
			if r.Width() > 0 && uses.Has(c) {
				free++
			}
		}
		values := make([][]float64, len(box))
		for c, r := range box {
			values[c] = []float64{r.Min + r.Width()/2}
			if r.Width() > 0 && uses.Has(c) {
				values[c] = crowded(r, max(int(math.Round(math.Pow(float64(count), 1/float64(free)))), 2))
			}
		}
		for c, column := range passing(Lattice(values...), piece.Filter) {
			nodes[c] = append(nodes[c], column...)
		}
	}
	return nodes
}

// extentOf is the least box round a piece. The ends that a filter sets are found by ever finer lattices about them.
func (l *Law) extentOf(piece Piece) []Coordinate {
	const searches, pointsEach = 3, 1 << 14
	box, each := slices.Clone(l.Ranges), int(math.Pow(pointsEach, 1/float64(len(l.Ranges))))
	for _, pin := range piece.Pins {
		box[pin.Coordinate].Min, _ = pin.Value.Number()
		box[pin.Coordinate].Max = box[pin.Coordinate].Min
	}
	if !piece.Filter.Test.Exists() {
		return box
	}
	values := make([][]float64, len(box))
	for c, r := range box {
		values[c] = crowded(r, each)
	}
	inside := passing(Lattice(values...), piece.Filter)
	for c := 0; c < len(box) && len(inside[c]) > 0; c++ {
		for k, end := range []*float64{&box[c].Min, &box[c].Max} {
			extreme, line, outer := []func([]float64) float64{slices.Min[[]float64], slices.Max[[]float64]}[k], make([][]float64, len(box)), *end
			*end = extreme(inside[c])
			for other := range line {
				line[other] = inside[other][slices.Index(inside[c], *end):][:1]
			}
			for range searches {
				line[c] = crowded(Coordinate{Min: outer, Max: *end}, each)
				*end = extreme(passing(Lattice(line...), piece.Filter)[c])
			}
		}
	}
	return box
}

// passing keeps the points that pass a filter.
func passing(columns [][]float64, f Filter) [][]float64 {
	if !f.Test.Exists() {
		return columns
	}
	kept := make([][]float64, len(columns))
	for i, passes := range evaluateAt(columns, f.Test)[0] {
		for c := 0; passes > 0 && c < len(columns); c++ {
			kept[c] = append(kept[c], columns[c][i])
		}
	}
	return kept
}
