package trainers

import (
	"fmt"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// addRowFigures puts into the result how many rows the model was fitted to, and how well it predicts others.
func (t *training) addRowFigures(last solver.State) {
	if last.Stop == stops.BrokeDown || t.solver == nil {
		return
	}
	p, figures := t.problem, t.outcome.Result.Terms
	for _, term := range p.Terms {
		f := figures[term.Name]
		if rmse := last.CrossValidated[term.Name]; rmse > 0 && term.Noise == 0 {
			f.CrossValidatedRMSE = new(Figure(rmse))
		}
		if term.Kind == problems.Observed && last.Rows > 0 && last.Rows < residuals.TrainingRows(p, term.Data) {
			f.RowsUsed = last.Rows
		}
		figures[term.Name] = f
	}
	for _, d := range p.Data {
		if all := residuals.TrainingRows(p, d); last.Rows > 0 && last.Rows < all {
			t.note(fmt.Sprintf("%s: only %d of the %d rows to train on were used, chosen at random, for lack of time; allow more --seconds or --steps",
				d.File, last.Rows, all))
		}
	}
}
