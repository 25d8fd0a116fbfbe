package networks

import (
	"cmp"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

var activations = map[string]func(z expr.Expr) expr.Expr{
	"tanh":     func(z expr.Expr) expr.Expr { return expr.Apply(expr.OpTanh, z) },
	"sin":      func(z expr.Expr) expr.Expr { return expr.Apply(expr.OpSin, z) },
	"softplus": func(z expr.Expr) expr.Expr { return expr.Apply(expr.OpSoftplus, z) },
	"sigmoid":  func(z expr.Expr) expr.Expr { return expr.Apply(expr.OpSigmoid, z) },
	"swish":    func(z expr.Expr) expr.Expr { return expr.Mul(z, expr.Apply(expr.OpSigmoid, z)) },
}

// Activate applies the network's activation.
func (n Network) Activate(z expr.Expr) expr.Expr { return activations[n.Activation](z) }

// Streams lists the derivatives that Taylor mode carries through a network to reach the wanted ones: those and all
// below them, the lowest first. The first stream is the value itself.
func Streams(wanted []expr.Index) []expr.Index {
	var streams []expr.Index
	for _, index := range wanted {
		for _, split := range index.Splits() {
			streams = append(streams, split.Left)
		}
	}
	slices.SortFunc(streams, func(a, b expr.Index) int { return cmp.Or(a.Order()-b.Order(), cmp.Compare(a, b)) })
	return slices.Compact(streams)
}

// Wanted lists, for each network, the derivatives of its outputs that lowered expressions use.
func (a *Ansatz) Wanted(lowered ...expr.Expr) [][]expr.Index {
	wanted := make([][]expr.Index, len(a.Networks))
	for _, leaf := range expr.Leaves(expr.OpOutput, lowered...) {
		network, _ := a.Locate(leaf.ID())
		wanted[network] = append(wanted[network], leaf.Index())
	}
	return wanted
}

// Jet gives the derivatives of h = σ(z) from those of z, by Leibniz's rule on ∂h = σ'(z)·∂z.
type Jet struct {
	network Network
	z       map[expr.Index]expr.Expr
	known   map[jetKey]expr.Expr
}

type jetKey struct {
	slope int // how often σ is differentiated
	index expr.Index
}

// NewJet takes z's s-th stream to be expr.Column(s), or zero where vanishes says so.
func (n Network) NewJet(streams []expr.Index, vanishes func(stream int) bool) *Jet {
	j := &Jet{n, map[expr.Index]expr.Expr{}, map[jetKey]expr.Expr{}}
	for s, index := range streams {
		j.z[index] = expr.Column(s)
		if vanishes(s) {
			j.z[index] = expr.Const(0)
		}
	}
	return j
}

// Value is a derivative of σ(z).
func (j *Jet) Value(index expr.Index) expr.Expr { return j.derivative(0, index) }

// SetValue has later slopes use another expression for a derivative of σ(z).
func (j *Jet) SetValue(index expr.Index, value expr.Expr) { j.known[jetKey{0, index}] = value }

// Slope is a derivative of σ'(z). The reverse pass needs nothing else, as a change δz changes h by σ'(z)·δz.
func (j *Jet) Slope(index expr.Index) expr.Expr { return j.derivative(1, index) }

func (j *Jet) derivative(slope int, index expr.Index) expr.Expr {
	key := jetKey{slope, index}
	if known, ok := j.known[key]; ok {
		return known
	}
	sum := expr.Const(0)
	switch {
	case index == "":
		sum = j.network.Activate(j.z[""])
		for range slope {
			sum = expr.Partial(sum, j.z[""])
		}
	case slope == 1 && j.network.Activation == "tanh":
		// σ' = 1 - h² closes the recurrence, and spares the reverse pass from keeping z.
		for _, s := range index.Splits() {
			if s.Left < s.Right {
				s.Count *= 2 // for its mirror image too
			}
			if s.Left <= s.Right {
				sum = expr.Add(sum, expr.Scale(-s.Count, expr.Mul(j.Value(s.Left), j.Value(s.Right))))
			}
		}
	default:
		coordinates := index.Coordinates()
		for _, s := range expr.IndexOf(coordinates[1:]...).Splits() {
			product := expr.Mul(j.derivative(slope+1, s.Left), j.z[s.Right.With(coordinates[0])])
			sum = expr.Add(sum, expr.Scale(s.Count, product))
		}
	}
	j.known[key] = sum
	return sum
}
