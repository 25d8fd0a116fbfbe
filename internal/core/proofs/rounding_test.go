package proofs

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// longNetwork is a tanh network of one input, to 600 bits.
func longNetwork(m *models.Model, x *big.Float) *big.Float {
	h, layers := []*big.Float{x}, m.Ansatz.Layers()[0]
	for depth, l := range layers {
		next := make([]*big.Float, l.Out)
		for neuron := range next {
			z := long(m.Parameters[l.Biases()+neuron])
			for i, input := range h {
				z = plus(z, times(long(m.Parameters[l.Start+neuron*l.In+i]), input))
			}
			if next[neuron] = z; depth < len(layers)-1 {
				next[neuron] = minus(long(1), over(long(2), plus(long(1), longExp(plus(z, z)))))
			}
		}
		h = next
	}
	return h[0]
}

// longDerivative takes central differences, with a step so short that they are as good as exact.
func longDerivative(m *models.Model, x *big.Float, order int) *big.Float {
	if order == 0 {
		return longNetwork(m, x)
	}
	const step = 0x1p-70
	return over(minus(longDerivative(m, plus(x, long(step)), order-1), longDerivative(m, minus(x, long(step)), order-1)), long(2*step))
}

// In a small box the doubt is all rounding, and here large weights cancel. No float64 can check that.
func TestRoundingIsCoveredWhereWeightsCancel(t *testing.T) {
	p, closest := cube(t, 1), 0.0
	for trial := range 45 {
		random := rand.New(rand.NewPCG(9, uint64(trial)))
		m := randomModel(p, networks.Network{Inputs: coordinates(p), Hidden: []int{2, 2}, Activation: "tanh"}, random)
		w, order := m.Parameters, trial%3
		w[1], w[3], w[4], w[5] = w[0]*(1+1e-6), w[2], 1e6*w[4], -1e6*w[4] // twin neurons, and their difference
		row := expr.Derive(p.FieldValue(0), expr.IndexOf(make([]int, order)...))
		claim := newClaim(newPart(m), &problems.Term{Inequality: true, Rows: []expr.Expr{row}, Region: points.Whole()}, 0)
		c, x, middle := claim.whole(), newExaminer(claim), between(random, -0.9, 0.9)
		c.box[0], c.floor[0] = interval{middle - 1e-3, middle + 1e-3}, 0
		x.enter(c)
		e, at := x.values.enclosure(claim.excesses[0]), long(between(random, -0.99, 0.99))
		polynomial := long(0)
		for k := e.degree; k >= 0; k-- {
			polynomial = plus(times(polynomial, at), long(e.c[k]))
		}
		truth := longDerivative(m, plus(long(x.around[0].mid), times(at, long(x.around[0].radius))), order)
		miss, _ := minus(truth, polynomial).Float64()
		if !(math.Abs(miss) <= e.doubt.total()) || !encloses(e.span, truth) {
			t.Fatalf("trial %d: the polynomial misses by %g, with a doubt of %g", trial, miss, e.doubt.total())
		}
		closest = max(closest, math.Abs(miss)/e.doubt.total())
	}
	if closest < 1e-3 {
		t.Errorf("no miss was above %g of its doubt, so this shows little", closest)
	}
}
