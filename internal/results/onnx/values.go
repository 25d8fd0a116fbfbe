package onnx

import (
	"errors"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/models"
)

// values gives a column for each expression of the fields and the unknowns, by the steps of Model.Evaluator.
func (g *graph) values(m *models.Model, at []tensor, values ...expr.Expr) (_ []tensor, err error) {
	unknowns, parameters := expr.Constants(m.Unknowns()), expr.Constants(m.Parameters[m.Ansatz.Weights():])
	known := make([]expr.Expr, len(values))
	for k, value := range values {
		known[k] = expr.Substitute(value, nil, unknowns)
	}
	local, nonlocal, first := points.AsColumns(known)
	gathered := make([]tensor, first+len(nonlocal))
	for k, leaf := range nonlocal {
		if gathered[first+k], err = g.gather(m, at, leaf); err != nil {
			return nil, err
		}
	}
	for k, value := range local {
		local[k] = expr.Substitute(m.Ansatz.Lower(value), nil, parameters)
	}
	return solution{g, m.Ansatz, m.Parameters}.evaluate(at, gathered, local...)
}

// gather gives a field at another point, or an integral that is one number. Prediction chooses the nodes of any other
// integral as it goes, which a fixed graph cannot follow.
func (g *graph) gather(m *models.Model, at []tensor, leaf expr.Expr) (tensor, error) {
	if leaf.Of() == "" {
		anywhere := points.Set{Coordinates: numbers.Zeros(len(at), 1)}
		return g.spread(g.number(m.Evaluate(anywhere, leaf)[0][0])), nil
	}
	if leaf.Op() != expr.OpAt {
		return "", errors.New("it holds an integral that changes from point to point")
	}
	field, point := leaf.At()
	moved := slices.Clone(at)
	for c := range moved {
		if to, ok := point[c]; ok {
			columns, err := g.values(m, at, to)
			if err != nil {
				return "", err
			}
			moved[c] = columns[0]
		}
	}
	columns, err := g.values(m, moved, field)
	if err != nil {
		return "", err
	}
	return columns[0], nil
}
