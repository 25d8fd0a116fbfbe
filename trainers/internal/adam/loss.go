package adam

import (
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

const defaultPoints = 2000

// loss is what Adam and L-BFGS lower, but for its weights. It is settled at the start, and checkpoints keep it.
type loss struct {
	task    solver.Task
	trained []*problems.Term
	points  residuals.Sample
	notes   []string // why some conditions stay soft
}

func hiddenLayers(p *problems.Problem) []int {
	if p.Settings.Layers != nil {
		return p.Settings.Layers
	}
	return []int{40, 40, 40}
}

// newLoss chooses the terms and draws their points. It also gives the first model, by Glorot's rule or from a first guess.
func newLoss(task solver.Task) (loss, *models.Model, error) {
	p := task.Problem
	var hard analysis.HardForms
	if Methods[p.Settings.Method].hard {
		hard = task.HardForms()
	}
	trained, err := task.TermsToTrain(hard)
	if err != nil {
		return loss{}, nil, err
	}
	l, err := lossOf(task, trained)
	if err != nil {
		return l, nil, err
	}
	l.notes = hard.Notes
	ansatz := analysis.NewAnsatz(p, hiddenLayers(p), task.Scales, hard)
	first, err := task.Guessed(&models.Model{Problem: p, Ansatz: ansatz, Parameters: ansatz.Glorot(residuals.NewRandom(p, residuals.WeightStream), p.Starts())}, math.MaxInt)
	return l, first, err
}

func lossOf(task solver.Task, trained []*problems.Term) (loss, error) {
	moves := func(f problems.Interface) bool { return expr.Uses(f.Level, expr.OpUnknown) }
	if slices.ContainsFunc(task.Problem.Interfaces, moves) && !task.Engine.Float64 {
		return loss{}, task.Problem.Fault(0, "float32 cannot tell the two sides of a jump that an unknown moves; use --set train.precision=float64")
	}
	drawn, err := residuals.DrawTraining(task.Problem, defaultPoints, points.Even, residuals.NewRandom(task.Problem, residuals.TrainingStream))
	dropIdleNormals(task.Problem, drawn)
	return loss{task: task, trained: trained, points: drawn}, err
}

// dropIdleNormals frees the boundary normals that no term reads. On the walls of many coordinates they take as much memory as
// the points do.
func dropIdleNormals(p *problems.Problem, drawn residuals.Sample) {
	read := map[*points.Set]bool{}
	for term, set := range drawn {
		read[set] = read[set] || term.Data != nil || term.IsNonlocal() || len(expr.Leaves(expr.OpColumn, term.Rows...)) > 0
	}
	for set, isRead := range read {
		if !isRead && len(p.Interfaces) == 0 {
			clear(set.Columns[:min(len(p.Coordinates), len(set.Columns))])
		}
	}
}

// newObjective scales each row, and gives an inequality its hinge. The demands of a failed proof add points, and tighten the
// constraints that were broken there.
func (l loss) newObjective(ansatz *networks.Ansatz, demands solver.Demands) *residuals.Objective {
	p := l.task.Problem
	terms, drawn := l.withObjectives(l.trained, demands.Joined(p, l.points))
	return residuals.NewObjective(p, ansatz, terms, drawn, func(term *problems.Term, row expr.Expr) expr.Expr {
		if term.Kind == problems.Objective {
			return row
		}
		if demands[term] != nil && term.Inequality {
			row = expr.Sub(row, expr.Const(demands[term].Ceiling()))
		}
		row = expr.Scale(1/l.task.Scales.Terms[term], row)
		if term.Inequality {
			return graphs.Hinge(p.Settings.Hinge, p.Settings.HingeWidth, row)
		}
		return row
	})
}

// Trained lists the terms in the loss.
func (l loss) Trained() []*problems.Term { return l.trained }

// Notes say why some conditions stay soft under a method of hard constraints, and if the estimate will leave rows out.
func (l loss) Notes() []string {
	if rows := l.estimateRows(); rows < residuals.LongestTable(l.task.Problem) {
		return append(slices.Clip(l.notes), fmt.Sprintf("under --seconds the estimate takes only %d rows of a table, so its errors are too large", rows))
	}
	return l.notes
}

// estimateRows is every row, unless the estimate must keep to the little time that is set aside for it.
func (l loss) estimateRows() int {
	if l.task.Problem.Settings.Seconds > 0 {
		return residuals.MostRows
	}
	return residuals.EveryRow
}

// Estimate linearises in a part of the parameters, if they are many.
func (l loss) Estimate(m *models.Model, sizes analysis.Sizes) (*estimates.Estimate, error) {
	return estimates.Training{Profile: l.task.Profile, Trained: l.trained, Sizes: sizes, Rows: l.estimateRows(), Machine: l.task.Machine()}.Estimate(m)
}
