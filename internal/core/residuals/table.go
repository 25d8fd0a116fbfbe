package residuals

import (
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// TableRows gives the rows of a table to train on, and those that are set aside, of which there may be none.
func TableRows(p *problems.Problem, d *problems.Data) (training, heldOut points.Set) {
	return splitData(p, d)
}
