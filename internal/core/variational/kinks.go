package variational

import (
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Newton's method stalls on the kinks of abs, min and max in a cost. So |a| is rounded to r = √(a² + ε²), with an ε that goes to 0
// with the barrier. Its slope is a/r. Its curvature is taken as (1 - y·a/r)/r, with a slope y that is carried from step to step
// (the primal-dual method of Chan, Golub and Mulet).

// kink has a and r at each point, from the latest evaluation, and their parabola at the latest linearisation.
type kink struct {
	argument, radius         []float64
	at, value, slope, second []float64
	first                    int // the place of its y among the multipliers
}

// rounded gives a row with its kinks rounded, and the same with each replaced by its parabola, from which derivatives are taken.
// It also keeps a square root from 0, where the length of a vector has a kink.
func (pr *Programme) rounded(e expr.Expr, f *formulas) (value, model expr.Expr) {
	sizes := make([]expr.Expr, len(f.leaves))
	for l, leaf := range f.leaves {
		sizes[l] = expr.Const(pr.scales.ofLeaf(pr.problem, leaf))
	}
	sizeOf := func(a expr.Expr) expr.Expr {
		size := expr.Const(0)
		for _, s := range expr.Gradient(a, expr.OpUnknown) {
			size = expr.Add(size, expr.Apply(expr.OpAbs, expr.Mul(s.Slope, s.Leaf)))
		}
		size = expr.Substitute(size, nil, sizes)
		return expr.Select(size, size, expr.Const(1))
	}
	values, models := map[expr.Expr]expr.Expr{}, map[expr.Expr]expr.Expr{}
	for _, part := range expr.Sorted(e) {
		values[part], models[part] = withArguments(part, values), withArguments(part, models)
		switch part.Op() {
		case expr.OpSqrt:
			least := expr.Mul(expr.Square(rounding), sizeOf(part.Args()[0]))
			values[part] = expr.Apply(expr.OpSqrt, expr.Add(values[part.Args()[0]], least))
			models[part] = expr.Apply(expr.OpSqrt, expr.Add(models[part.Args()[0]], least))
		case expr.OpAbs, expr.OpMin, expr.OpMax:
			a, first := withArguments(expr.Switch(part), values), len(f.known)+2*len(f.ofKinks)
			away := expr.Sub(withArguments(expr.Switch(part), models), expr.Column(first))
			if part.Op() == expr.OpAbs {
				a, away = values[part.Args()[0]], expr.Sub(models[part.Args()[0]], expr.Column(first))
			}
			radius := expr.Apply(expr.OpSqrt, expr.Add(expr.Square(a), expr.Square(expr.Mul(rounding, sizeOf(expr.Switch(part))))))
			parabola := expr.Add(expr.Column(first+1), expr.Mul(away, expr.Add(expr.Column(first+2), expr.Mul(away, expr.Scale(0.5, expr.Column(first+3))))))
			f.ofKinks = append(f.ofKinks, a, radius)
			values[part], models[part] = fromAbs(part, values, radius), fromAbs(part, models, parabola)
		}
	}
	return values[e], models[e]
}

func withArguments(part expr.Expr, rebuilt map[expr.Expr]expr.Expr) expr.Expr {
	args := part.Args()
	if len(args) == 0 {
		return part
	}
	for i, arg := range args {
		args[i] = rebuilt[arg]
	}
	return part.With(args...)
}

// fromAbs writes abs, min or max through the size of its switch.
func fromAbs(part expr.Expr, rebuilt map[expr.Expr]expr.Expr, size expr.Expr) expr.Expr {
	if part.Op() == expr.OpAbs {
		return size
	}
	if part.Op() == expr.OpMin {
		size = expr.Neg(size)
	}
	return expr.Scale(0.5, expr.Add(expr.Add(rebuilt[part.Args()[0]], rebuilt[part.Args()[1]]), size))
}

// prepareKinks gives each kink its two columns of outputs, the argument and the radius, and adds its parabola to the known
// columns.
func (f *formulas) prepareKinks(outputs [][]float64, count int) {
	for k := 0; k < len(outputs); k += 2 {
		own := numbers.Zeros(4, count)
		f.kinks, f.columns = append(f.kinks, &kink{argument: outputs[k], radius: outputs[k+1], at: own[0], value: own[1], slope: own[2], second: own[3]}), append(f.columns, own...)
	}
}

// linearise sets the parabola at the latest evaluation. With no multipliers, its curvature is 0.
func (k *kink) linearise(multipliers []float64) {
	for i, r := range k.radius {
		k.at[i], k.value[i], k.slope[i], k.second[i] = k.argument[i], r, k.argument[i]/r, 0
		if multipliers != nil {
			k.second[i] = (1 - multipliers[k.first+i]*k.slope[i]) / r
		}
	}
}

// follow moves each slope y after a share of a step, and keeps it between -1 and 1.
func (k *kink) follow(multipliers []float64, length float64) {
	const most = 0.99 // of the way to either
	for i, y := range multipliers[k.first:][:len(k.at)] {
		aim := k.slope[i] + k.second[i]*(k.argument[i]-k.at[i])/length
		multipliers[k.first+i] = min(max(aim, y-most*(1+y)), y+most*(1-y))
	}
}
