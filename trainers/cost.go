package trainers

import (
	"time"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// workPerPoint counts the multiplications that evaluating every term at one point takes.
func workPerPoint(m *models.Model) float64 {
	return float64(countStreams(m.Problem) * m.Ansatz.Weights())
}

// countStreams counts the derivatives that the terms need a network to carry.
func countStreams(p *problems.Problem) int {
	var rows []expr.Expr
	for _, term := range p.Terms {
		rows = append(rows, term.Rows...)
	}
	var indices []expr.Index
	for _, leaf := range expr.Leaves(expr.OpField, rows...) {
		indices = append(indices, leaf.Index())
	}
	return len(networks.Streams(indices))
}

// checkPoints is the number of interior points at which a model is judged: the paper's 101 × 101, unless that
// would take many seconds.
func checkPoints(m *models.Model) int {
	const most, fewest, work = 101 * 101, 500, 1e9
	return max(min(int(work/workPerPoint(m)), most), fewest)
}

// timeToConclude estimates how long it takes to judge a model and write its files.
func (r *run) timeToConclude(m *models.Model) time.Duration {
	const nanosecondsEach = 1.5
	fixed := 700 * time.Millisecond
	if r.optimiser != newtonName {
		fixed += 2 * time.Second // for the estimate of the error, whose Jacobian is large
	}
	return fixed + time.Duration(nanosecondsEach*workPerPoint(m)*float64(checkPoints(m)))
}
