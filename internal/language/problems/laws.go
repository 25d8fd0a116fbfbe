package problems

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// Law is an entry of the functions table: a function that is learnt, of arguments that need not be coordinates. It is a
// Chebyshev series, whose coefficients are unknowns of the problem that no output names.
type Law struct {
	Name string
	// Space has the arguments for its coordinates, and no field. Its Terms hold over their ranges, and its Exact is the law's.
	Space *Problem
	View  *View // in which it is asked for by its arguments
	Series
	First int // the unknown that is its first coefficient
	// Size is the root mean square of its first guess, or what stands in for that if it is 0.
	Size float64
	// IsSized tells a law whose start or bounds say how large it is. The first guess of any other is 1 or -1.
	IsSized bool

	low, high expr.Expr // its bounds, which may not exist
	entry     *entry
	calls     [][]expr.Expr // the arguments that the file gives it
}

// MaxArguments is the most arguments that a law may have.
const MaxArguments = len(lawDegrees)

// lawDegrees has the total degree for each count of arguments. None gives a hundred coefficients.
var lawDegrees = [...]int{31, 10, 6, 4, 3, 3}

// Coefficients is the law's part of the unknowns.
func (l *Law) Coefficients(unknowns []float64) []float64 { return unknowns[l.First:][:len(l.Modes)] }

// Value is the law within its range, in the coordinates of its Space.
func (l *Law) Value() expr.Expr { return l.formula(false) }

// IsIn tells an expression that holds the law.
func (l *Law) IsIn(e expr.Expr) bool {
	return slices.Contains(expr.Within(e), expr.Unknown(l.First+len(l.Modes)-1))
}

// Anywhere is the law for any values of its arguments.
func (l *Law) Anywhere() expr.Expr { return l.formula(true) }

// NamedUnknowns lists the unknowns that the file names. They come before the coefficients of its laws.
func (p *Problem) NamedUnknowns() []Unknown {
	if len(p.Laws) == 0 {
		return p.Unknowns
	}
	return p.Unknowns[:p.Laws[0].First]
}

func (p *Problem) readLaws(root *entry) error {
	for _, e := range root.get("functions").list() {
		l, err := p.readLaw(e)
		if err != nil {
			return err
		}
		p.Laws, p.lookUp(e.key).law = append(p.Laws, l), l
	}
	return nil
}

func (p *Problem) readLaw(e *entry) (*Law, error) {
	const example = "{ of = { T = [0, 1] } }"
	if err := e.table(example, append([]string{"of", "min", "max", "start"}, shapeKeys...)...); err != nil {
		return nil, err
	}
	arguments := e.get("of").list()
	switch {
	case firstFunctions[syntax.Fold(e.key)] != nil:
		return nil, e.fault("%q is a function already; choose another name", e.key)
	case len(arguments) == 0:
		return nil, e.fault("give each argument a name and a range, as in %s = %s", e.key, example)
	case len(arguments) > MaxArguments:
		return nil, e.get("of").fault("a law takes %d arguments at most; write it as a sum or a product of smaller ones", MaxArguments)
	}
	l := &Law{Name: e.key, First: len(p.Unknowns), entry: e}
	var ranges []Coordinate
	for _, argument := range arguments {
		c, size, err := p.readCoordinate(argument)
		if err == nil && (size > 0 || c.Periodic) {
			err = argument.fault("expected a plain range, as in %s = [0, 1]", argument.key)
		}
		if err != nil {
			return nil, err
		}
		ranges = append(ranges, c)
	}
	l.Series = newSeries(ranges, lawDegrees[len(ranges)-1])
	var err error
	if l.Space, err = p.withArguments(l, nil); err != nil {
		return nil, err
	}
	l.Space.isOfLaw = true
	for k, bound := range []*expr.Expr{&l.low, &l.high} {
		if *bound, err = l.readFormula(e.get([]string{"min", "max"}[k])); err != nil {
			return nil, err
		}
	}
	if l.low.Exists() && l.high.Exists() {
		if room, ok := expr.Sub(l.high, l.low).Number(); ok && room <= 0 {
			return nil, e.fault("min is not below max; swap them")
		}
	}
	return l, p.addCoefficients(l)
}

// withArguments is a problem that has a law's arguments for coordinates, after some others that have no names in it.
// It knows the constants, the curves, the unknowns and the laws.
func (p *Problem) withArguments(l *Law, before []Coordinate) (*Problem, error) {
	q := &Problem{Name: p.Name, File: p.File, Coordinates: slices.Concat(before, l.Ranges), Unknowns: p.Unknowns, Settings: p.Settings,
		functions: p.functions, dated: p.dated, spikes: p.spikes, work: p.work, symbols: maps.Clone(p.symbols)}
	maps.DeleteFunc(q.symbols, func(name string, s *symbol) bool {
		isArgument := s.table != "functions" && hasName(l.argumentNames(), name)
		return isArgument || s.copies != nil || !slices.Contains([]string{"constants", "curves", "unknowns", "functions"}, s.table)
	})
	for k, argument := range l.entry.get("of").list() {
		if err := q.addSymbol(argument.key, &symbol{table: "domain", entry: argument, value: realValue(expr.Coord(len(before) + k))}); err != nil {
			return nil, err
		}
	}
	return q, nil
}

func (l *Law) argumentNames() []string { return l.entry.get("of").keys() }

// readFormula reads a key of the law's entry, which may be missing.
func (l *Law) readFormula(e *entry) (expr.Expr, error) {
	if e == nil {
		return expr.Expr{}, nil
	}
	value, err := l.Space.valueOf(e.value)
	if err == nil && (isOfFields(value) || holdsDelta(value)) {
		err = fmt.Errorf("it may use constants, unknowns and the arguments of %s; write it as a formula in those", l.Name)
	}
	if err != nil {
		return expr.Expr{}, e.blame(err)
	}
	return l.Space.withoutSpikes(value), nil
}

// addCoefficients adds a law's coefficients to the unknowns, and starts them at those of its first guess. With none given, that
// is the constant that an unknown with the law's bounds would start at.
func (p *Problem) addCoefficients(l *Law) error {
	guess, err := l.readFormula(l.entry.get("start"))
	if err != nil {
		return err
	}
	sampled := func(e expr.Expr, otherwise float64) []float64 {
		if !e.Exists() {
			e = expr.Const(otherwise)
		}
		return l.Sample(expr.Substitute(e, nil, expr.Constants(p.Starts())))
	}
	lows, highs := sampled(l.low, math.Inf(-1)), sampled(l.high, math.Inf(1))
	usual := startWithin(slices.Max(lows), slices.Min(highs))
	values := sampled(guess, usual)
	for i, value := range values {
		if !numbers.IsFinite(value) || guess.Exists() && (value < lows[i] || value > highs[i]) {
			return l.entry.fault("somewhere in its range the start is %g, min %g and max %g; keep the start finite, and between them", value, lows[i], highs[i])
		}
	}
	l.Size = numbers.PositiveOr(numbers.RMS(values), numbers.PositiveOr(math.Abs(usual), 1))
	isSize := func(value float64) bool { return value != 0 && numbers.IsFinite(value) }
	l.IsSized = slices.ContainsFunc(slices.Concat(lows, highs), isSize) || guess.Exists() && slices.ContainsFunc(values, isSize)
	for m, start := range l.Through(values) {
		p.Unknowns = append(p.Unknowns, Unknown{Name: fmt.Sprintf("%s[%d]", l.Name, m), Start: start, Min: math.Inf(-1), Max: math.Inf(1), line: l.entry.line})
	}
	return nil
}

// formula is the series. If it is to go on beyond the range, it does so in a straight line until that meets a bound.
func (l *Law) formula(goesOn bool) expr.Expr {
	var parts []expr.Expr
	for m, polynomial := range l.Polynomials(goesOn) {
		parts = append(parts, expr.Mul(expr.Unknown(l.First+m), polynomial))
	}
	series := expr.Fold(expr.OpAdd, parts...)
	if !goesOn {
		return series
	}
	bounded, nearest, beyond := series, expr.Point{}, expr.Const(0)
	for c := range l.Ranges {
		nearest[c] = l.nearest(c)
		beyond = expr.Add(beyond, expr.Square(expr.Sub(expr.Coord(c), nearest[c])))
	}
	if l.low.Exists() {
		bounded = expr.Apply(expr.OpMax, bounded, expr.Moved(l.low, nearest))
	}
	if l.high.Exists() {
		bounded = expr.Apply(expr.OpMin, bounded, expr.Moved(l.high, nearest))
	}
	return expr.Select(beyond, bounded, series)
}

// lawNamed reads a name such as k or k_TT.
func (p *Problem) lawNamed(name string) (*Law, expr.Index) {
	if s := p.lookUp(name); s != nil {
		return s.law, ""
	}
	for cut := strings.LastIndex(name, "_"); cut > 0; cut = strings.LastIndex(name[:cut], "_") {
		if s := p.lookUp(name[:cut]); s != nil && s.law != nil {
			if index, ok := s.law.Space.spellCoordinates(name[cut+1:]); ok && index != "" {
				return s.law, index
			}
		}
	}
	return nil, ""
}

// callLaw gives a derivative of a law. With no arguments, it takes those that have the names of the law's own.
func (s *scope) callLaw(l *Law, index expr.Index, nodes []*syntax.Node) (value, error) {
	names := l.argumentNames()
	for k, isBare := 0, len(nodes) == 0; isBare && k < len(names); k++ {
		name := names[k]
		if s.lookUp(name) == nil {
			return value{}, fmt.Errorf("%s is a law of %s; give it its arguments, as in %[1]s(%[3]s), or else use no field or coordinate beside it",
				l.Name, brief(names), strings.Join(slices.Repeat([]string{s.exampleArgument()}, len(names)), ", "))
		}
		nodes = append(nodes, &syntax.Node{Kind: syntax.Name, Text: syntax.Fold(name)})
	}
	if len(nodes) != len(names) {
		return value{}, fmt.Errorf("%s is a law of (%s), and is given %d arguments; give one for each, or for a product add a *", l.Name, brief(names), len(nodes))
	}
	if index.Order() > MaxOrder {
		return value{}, errHighOrder(index.Order())
	}
	args, err := s.values(nodes)
	if err != nil {
		return value{}, err
	}
	if holdsDelta(args...) {
		return value{}, errMisplacedDelta
	}
	to, staysWithin := expr.Point{}, s.isOfLaw
	for c, arg := range args {
		to[c] = arg
		staysWithin = staysWithin && arg.Op() == expr.OpCoord && s.Coordinates[arg.ID()] == l.Ranges[c]
	}
	if s.isReading() && !s.isOfLaw && !slices.ContainsFunc(l.calls, func(other []expr.Expr) bool { return slices.Equal(other, args) }) {
		l.calls = append(l.calls, args)
	}
	called := expr.Moved(expr.Derive(l.formula(!staysWithin), index), to)
	return realValue(called), s.spend(len(expr.Within(called)))
}

// isReading tells the file's own expressions from those that are asked of a model, which leave the problem as it is.
func (p *Problem) isReading() bool { return p.work != nil && p.work.isOfFile }

func (p *Problem) exampleArgument() string {
	if len(p.Fields) > 0 {
		return p.Fields[0].Name
	}
	return "u"
}

// lawNotation reads k', k'(u) and dk/dT. It gives no value for a derivative of anything else, or by a coordinate.
func (s *scope) lawNotation(n *syntax.Node) (value, error) {
	l, index := s.lawNamed(n.Args[0].Text)
	switch {
	case l == nil || n.Args[0].Kind != syntax.Name || n.Kind == syntax.Nabla:
		return value{}, nil
	case n.Kind == syntax.Prime && len(l.Ranges) > 1:
		return value{}, fmt.Errorf("a prime needs a law of one argument; name the argument, as in %s_%s", l.Name, l.Ranges[0].Name)
	case n.Kind == syntax.Prime:
		return s.callLaw(l, expr.IndexOf(slices.Repeat([]int{0}, index.Order()+int(n.Value))...), n.Args[1:])
	}
	more, err := l.Space.newScope().denominator(n.Text, n.Value)
	if err != nil {
		return value{}, nil //nolint:nilerr // it is by something else
	}
	return s.callLaw(l, expr.IndexOf(append(index.Coordinates(), more.Coordinates()...)...), n.Args[1:])
}

// Visit is the arguments at which a term takes a law, as expressions at the term's points.
type Visit struct {
	Term      *Term
	Arguments []expr.Expr
}

// Visits lists where the equations, the conditions and the data take a law. It misses a use inside an integral.
func (p *Problem) Visits(l *Law) (visits []Visit) {
	for _, term := range p.Terms {
		if term.Inequality || term.OfLaw != nil || !slices.ContainsFunc(term.Rows, l.IsIn) {
			continue
		}
		parts := expr.Sorted(term.Rows...)
		for _, args := range l.calls {
			isUsed := true
			for c, arg := range args {
				isUsed = isUsed && (arg.Op() == expr.OpConst || slices.Contains(parts, expr.Moved(l.nearest(c), expr.Point{c: arg})))
			}
			if isUsed && expr.CoordinatesOf(args...) != "" {
				visits = append(visits, Visit{term, args})
			}
		}
	}
	return visits
}

// finishLaws gives each law its view, once the whole file is read.
func (p *Problem) finishLaws(*entry) error {
	for _, l := range p.Laws {
		both, err := p.withArguments(l, p.Coordinates)
		if err != nil {
			return err
		}
		for _, c := range p.Coordinates {
			both.through = append(both.through, expr.Const(c.Min+c.Width()/2))
		}
		l.Space.Unknowns, l.Space.Settings, l.Space.work, both.work = p.Unknowns, p.Settings, nil, nil
		l.View = &View{Asked: l.Space, At: both.through, both: both}
		for _, other := range p.Laws {
			if slices.Equal(other.argumentNames(), l.argumentNames()) {
				l.View.Values = append(l.View.Values, other.Name)
			}
		}
	}
	return nil
}

func (l *Law) describe() string {
	var ranges []string
	for _, c := range l.Ranges {
		ranges = append(ranges, fmt.Sprintf("%s from %g to %g", c.Name, c.Min, c.Max))
	}
	if start := l.entry.get("start"); start != nil {
		return fmt.Sprintf("of %s; starts as %v", strings.Join(ranges, ", "), start.value)
	}
	return "of " + strings.Join(ranges, ", ")
}
