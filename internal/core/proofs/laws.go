package proofs

import (
	"context"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/laws"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// addLawTerms proves each term in a law's own arguments over their ranges, and gives the other terms.
func (c *Certificate) addLawTerms(ctx context.Context, m *models.Model, terms []*problems.Term, o Options) ([]*problems.Term, error) {
	for _, term := range terms {
		of := term.OfLaw
		if of == nil || of.Term.Kind != problems.Constraint && !o.Residuals && o.Terms == nil {
			continue
		}
		own, err := Certify(ctx, laws.ModelOf(of.Law, m.Unknowns()), Options{Slack: o.Slack, Terms: []*problems.Term{of.Term}})
		if err != nil {
			return nil, err
		}
		f, _ := own.Finding(term.Name)
		f.Witnesses = points.Set{} // which are no points of the domain
		c.add(of.Term, f)
	}
	return slices.DeleteFunc(terms, func(term *problems.Term) bool { return term.OfLaw != nil }), nil
}
