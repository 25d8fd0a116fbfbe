package problems

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// value is what an expression stands for while it is read: a real number, a complex one or a vector. Nothing outside this
// package sees any but real expressions.
type value struct {
	re, im expr.Expr // im exists only for a complex number
	items  []value   // of a vector
}

func realValue(e expr.Expr) value { return value{re: e} }

func (v value) exists() bool { return v.re.Exists() || v.items != nil }

func (v value) isReal() bool { return v.re.Exists() && !v.im.Exists() }

// imaginary is 0 for a real number.
func (v value) imaginary() expr.Expr {
	if v.im.Exists() {
		return v.im
	}
	return expr.Const(0)
}

// real refuses any value but a real number.
func (v value) real() (expr.Expr, error) {
	switch {
	case v.items != nil:
		return expr.Expr{}, errVector
	case v.im.Exists() && !v.im.Is(0):
		return expr.Expr{}, errors.New("expected a real number but found a complex one; take re(...), im(...) or abs(...) of it")
	}
	return v.re, nil
}

var errVector = errors.New("expected a number but found a vector; take div(...) or dot(..., ...) of it, or one part, as in x[1] or u_x")

// parts lists the real expressions that v is made of.
func (v value) parts() (parts []expr.Expr) {
	for _, item := range v.items {
		parts = append(parts, item.parts()...)
	}
	return append(parts, slices.DeleteFunc([]expr.Expr{v.re, v.im}, func(e expr.Expr) bool { return !e.Exists() })...)
}

// named calls each part what a user would write for it.
func (v value) named(name string) (parts []Named) {
	switch {
	case v.isReal():
		return []Named{{name, v.re}}
	case v.items == nil:
		return []Named{{"re(" + name + ")", v.re}, {"im(" + name + ")", v.im}}
	}
	if !syntax.IsName(syntax.Fold(name)) {
		name = "(" + name + ")"
	}
	for k, item := range v.items {
		parts = append(parts, item.named(fmt.Sprintf("%s[%d]", name, k+1))...)
	}
	return parts
}

// eachPart applies to every part something that is linear, such as a derivative.
func (v value) eachPart(change func(expr.Expr) (expr.Expr, error)) (changed value, err error) {
	if v.items != nil {
		return v.eachItem(func(_ int, item value) (value, error) { return item.eachPart(change) })
	}
	if changed.re, err = change(v.re); err == nil && v.im.Exists() {
		changed.im, err = change(v.im)
	}
	return changed, err
}

// mapped is eachPart for a change that cannot fail.
func (v value) mapped(change func(expr.Expr) expr.Expr) value {
	changed, _ := v.eachPart(func(e expr.Expr) (expr.Expr, error) { return change(e), nil })
	return changed
}

func (v value) eachItem(change func(k int, item value) (value, error)) (changed value, err error) {
	changed.items = slices.Clone(v.items)
	for k, item := range v.items {
		if changed.items[k], err = change(k, item); err != nil {
			return value{}, err
		}
	}
	return changed, nil
}

// paired joins two values of one shape part by part, as a sum or a choice does. A plain 0 has every shape.
func paired(a, b value, join func(a, b expr.Expr) expr.Expr) (value, error) {
	isZero := func(v value) bool { return v.isReal() && v.re.Is(0) }
	switch {
	case a.isReal() && b.isReal():
		return realValue(join(a.re, b.re)), nil
	case a.items == nil && b.items == nil:
		return value{re: join(a.re, b.re), im: join(a.imaginary(), b.imaginary())}, nil
	case isZero(a):
		a.items = slices.Repeat([]value{a}, len(b.items))
	case isZero(b):
		b.items = slices.Repeat([]value{b}, len(a.items))
	case a.items == nil || b.items == nil:
		return value{}, errVector
	case len(a.items) != len(b.items):
		return value{}, fmt.Errorf("one vector has %d parts and the other %d; give them one length", len(a.items), len(b.items))
	}
	return a.eachItem(func(k int, item value) (value, error) { return paired(item, b.items[k], join) })
}

// combine applies one of + - * / ^.
func combine(op expr.Op, a, b value) (value, error) {
	switch {
	case op == expr.OpAdd || op == expr.OpSub:
		return paired(a, b, func(a, b expr.Expr) expr.Expr { return expr.Apply(op, a, b) })
	case a.items != nil && b.items == nil && op != expr.OpPow:
		return a.eachItem(func(_ int, item value) (value, error) { return combine(op, item, b) })
	case a.items == nil && b.items != nil && op == expr.OpMul:
		return combine(op, b, a)
	case a.items != nil || b.items != nil:
		return value{}, errors.New("vectors have no product, power or inverse; write dot(a, b), and dot(a, a) for a squared length")
	case op == expr.OpDiv && b.re.Is(0) && b.imaginary().Is(0):
		return value{}, errNotFinite
	case op == expr.OpPow:
		return power(a, b), nil
	case op == expr.OpMul:
		return product(a, b), nil
	}
	return quotient(a, b), nil
}
