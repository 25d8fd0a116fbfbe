package problems

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/syntax"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// expressionText turns a TOML number or text into an expression's text.
func expressionText(value any) (string, error) {
	switch v := value.(type) {
	case string:
		return v, nil
	case int64:
		return strconv.FormatInt(v, 10), nil
	case float64:
		if !math.IsInf(v, 0) && !math.IsNaN(v) {
			return strconv.FormatFloat(v, 'g', -1, 64), nil
		}
	}
	return "", errors.New("expected a finite number, or an expression in quotes")
}

func (p *Problem) grammar() syntax.Grammar {
	return syntax.Grammar{Known: p.isKnown, Dates: p.dated.Name != ""}
}

// typedOf reads a TOML number, date or text.
func (p *Problem) typedOf(given any) (value, error) {
	v, err := p.asWritten(given)
	if err != nil && !p.isReading() {
		if own, err := p.ofOneExperiment(given); err != nil || own.exists() {
			return own, err
		}
	}
	return v, err
}

func (p *Problem) asWritten(given any) (value, error) {
	if moment, zoned, ok := dateOf(given); ok && p.dated.Name != "" {
		return realValue(expr.Const(p.dated.Epoch.DaysTo(moment, zoned))), nil
	}
	text, err := expressionText(given)
	if err != nil {
		return value{}, err
	}
	tree, err := p.grammar().Parse(text)
	if err != nil {
		return value{}, err
	}
	s := p.newScope()
	v, err := s.typed(tree)
	if err != nil {
		return v, err
	}
	return v, s.checkWhole(v.parts())
}

// valueOf is typedOf for a real number.
func (p *Problem) valueOf(given any) (expr.Expr, error) {
	v, err := p.typedOf(given)
	if err != nil {
		return expr.Expr{}, err
	}
	return v.real()
}

func (p *Problem) numberOf(value any) (float64, error) {
	e, err := p.valueOf(value)
	if err != nil {
		return 0, err
	}
	number, ok := e.Number()
	if !ok {
		return 0, fmt.Errorf("%q is not a fixed number; use numbers and constants, not unknowns, coordinates or fields", value)
	}
	return number, nil
}

// Number reads text as an expression of the problem's constants.
func (p *Problem) Number(text string) (float64, error) { return p.numberOf(text) }

// Expression reads text, such as "u_xx" or "u - sin(x)", with the problem's names.
func (p *Problem) Expression(text string) (expr.Expr, error) {
	values, err := p.Expressions([]string{text})
	if err != nil {
		return expr.Expr{}, err
	}
	return values[0], nil
}

// Expressions reads texts that are to be evaluated together.
func (p *Problem) Expressions(texts []string) ([]expr.Expr, error) {
	own, values := *p, make([]expr.Expr, len(texts))
	own.work, own.isPredicting = cmp.Or(p.work, new(budget)), true
	for i, text := range texts {
		var err error
		if values[i], err = own.valueOf(text); err == nil && expr.Uses(values[i], expr.OpColumn) {
			err = errors.New("dn() needs a boundary; use d() with a coordinate")
		}
		if err == nil {
			err = checkStandardErrors(values[i])
		}
		if err != nil {
			return nil, faults.New("in %.200q: %v", text, err)
		}
	}
	if err := own.newScope().checkTogether(values); err != nil {
		return nil, faults.New("in %.200q: %v", strings.Join(texts, ", "), err)
	}
	return values, nil
}

// RealNames puts re(h) and im(h) for a text that is complex, and likewise the parts of a vector.
func (p *Problem) RealNames(texts []string) (names []string) {
	own := *p
	own.work, own.isPredicting = cmp.Or(p.work, new(budget)), true
	for _, text := range texts {
		v, err := own.typedOf(text)
		if err != nil { // which reading it will report
			v = realValue(expr.Const(0))
		}
		names = append(names, namesOf(v.named(text), func(part Named) string { return part.Name })...)
	}
	return names
}
