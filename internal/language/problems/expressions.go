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

func (p *Problem) valueOf(value any) (expr.Expr, error) {
	text, err := expressionText(value)
	if err != nil {
		return expr.Expr{}, err
	}
	tree, err := syntax.Parse(text)
	if err != nil {
		return expr.Expr{}, err
	}
	values, err := p.newScope().wholes(tree)
	if err != nil {
		return expr.Expr{}, err
	}
	return values[0], nil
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
	own.work = cmp.Or(p.work, new(budget))
	for i, text := range texts {
		var err error
		if values[i], err = own.valueOf(text); err == nil && expr.Uses(values[i], expr.OpColumn) {
			err = errors.New("dn() needs a boundary; use d() with a coordinate")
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
