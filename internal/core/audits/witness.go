package audits

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Witness solves a nonlinear initial-value problem from rest, by Newton's method in polynomials and without its inequalities.
// It names those that this one solution breaks, or none if it finds no solution. What is linearised about a poor model
// could not show that.
func Witness(profile *analysis.Profile, m *models.Model) []string {
	const mostSteps, mostHalvings = 15, 3
	guessed := analysis.Sizes{Terms: profile.Scales.Terms}
	for _, f := range profile.Scales.Fields {
		guessed.Spreads = append(guessed.Spreads, f.Spread)
	}
	a := newAuditor(profile, m, guessed)
	space := a.newSpace()
	if space == nil || !analysis.CanMarch(m.Problem) || !slices.ContainsFunc(m.Problem.Terms, func(term *problems.Term) bool { return term.Inequality }) {
		return nil
	}
	coefficients := make([]float64, space.columns)
	terms, miss := space.setModel(coefficients)
	for range mostSteps {
		s := space.newSystem(terms)
		if miss < m.Problem.Tolerance()/1e3 {
			if freedom, gain := s.freedom(nil); freedom == nil {
				return s.brokenBy(make([]float64, space.columns), max(gain, 1)*miss)
			}
			return nil
		}
		step, _ := s.cancel(s.Residuals())
		before, from := miss, coefficients
		for halvings := 0; !(miss < 0.95*before); halvings++ {
			if halvings > mostHalvings {
				return nil
			}
			coefficients = floats.AddScaledTo(slices.Clone(from), from, math.Pow(0.5, float64(halvings)), step)
			terms, miss = space.setModel(coefficients)
		}
	}
	return nil
}

// setModel replaces the model by polynomials about the fields' offsets, and gives the terms there and their summed misses.
func (s *space) setModel(coefficients []float64) (terms []sampledTerm, miss float64) {
	p := s.problem
	ansatz, along := analysis.PlainAnsatz(p, []int{1}), make([][]expr.Expr, len(p.Coordinates))
	for c, coordinate := range p.Coordinates {
		along[c] = writtenFactors(coordinate, c, s.degree)
	}
	for k := range p.Fields {
		parts := []expr.Expr{expr.Const(s.profile.Scales.Fields[k].Offset)}
		for offset, each := range s.polynomials[k] {
			part := expr.Const(coefficients[s.first[k]+offset] * s.unitOf(p.FieldValue(k)))
			for c, degree := range each.degrees {
				part = expr.Mul(part, along[c][degree])
			}
			parts = append(parts, part)
		}
		ansatz.Fields[k] = expr.Fold(expr.OpAdd, parts...)
	}
	s.model = &models.Model{Problem: p, Ansatz: ansatz, Parameters: make([]float64, ansatz.Size())}
	terms = s.sampleTerms()
	for _, t := range terms {
		miss += t.meanMiss() / s.sizes.Terms[t.Term]
	}
	return terms, miss
}
