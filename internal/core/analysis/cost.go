package analysis

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// CountStreams counts the derivatives that the terms need a network to carry.
func CountStreams(p *problems.Problem) int {
	var rows []expr.Expr
	for _, term := range p.Terms {
		rows = append(rows, term.Rows...)
	}
	var indices []expr.Index
	for _, leaf := range expr.Reached(expr.OpField, rows...) {
		indices = append(indices, leaf.Index())
	}
	return len(networks.Streams(indices))
}

// WorkPerPoint counts the multiplications that evaluating every term at one point takes.
func WorkPerPoint(m *models.Model) float64 {
	const ofPart = 20 // of an expression, which is far slower than one of a matrix product's
	work := CountStreams(m.Problem) * m.Solution().Work()
	nodes, pieces := 1.0, 1
	if patches := m.Ansatz.Patches; patches != nil && slices.ContainsFunc(m.Problem.Terms, holdsIntegral) { // which has panels on each patch, and more beside a pole
		for _, ends := range patches.Ends() {
			pieces = max(pieces, 2*len(ends))
		}
	}
	for _, term := range m.Problem.Terms {
		work += ofPart * len(expr.Sorted(term.Rows...))
		if term.Region != nil && term.Region.IsInterior() {
			nodes += float64(pieces) * points.NodesPerPoint(term.Rows...)
		}
	}
	return nodes * float64(work)
}

func holdsIntegral(term *problems.Term) bool {
	return len(expr.Leaves(expr.OpIntegral, term.Rows...)) > 0
}

// CheckPoints is the number of interior points at which a model is judged: the paper's 101 × 101, unless that
// would take many seconds.
func CheckPoints(m *models.Model) int {
	const most, fewest, work = 101 * 101, 500, 1e9
	return max(min(int(work/WorkPerPoint(m)), most), fewest)
}
