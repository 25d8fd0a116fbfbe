// Package compatibility is a program written against the first release. It must keep compiling and passing, unchanged.
package compatibility

import (
	"context"
	"time"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers"
)

// Each exported name stands here once. One that mentions an internal type can only be named, and the rest have their types.

var (
	_ func(context.Context, string, func(string)) error                  = backends.Fetch
	_ func(context.Context, backends.Options) (*backends.Backend, error) = backends.Open
	_ func(context.Context, backends.Options) (*backends.Backend, error) = backends.OpenStandIn
	_ func(context.Context) backends.Report                              = backends.Survey
	_ func(*backends.Backend)                                            = (*backends.Backend).Close
	_ func(*backends.Backend) bool                                       = (*backends.Backend).FastFloat64
	_ func(backends.Report) string                                       = backends.Report.String

	_ = backends.Backend{Kind: "", Plugin: "", Devices: 0, Tuned: false, XLA: nil} == backends.Backend{}
	_ = backends.Options{Kind: "", Plugin: "", Devices: 0, FastProducts: false, Notify: func(string) {}}
	_ = backends.Report{Auto: "", Problem: "", Kinds: []backends.Status{{Kind: "", Device: false, Plugin: "", Source: "", Remedy: ""}}}
)

var (
	_ func([]graphs.Batch) graphs.Values                                              = graphs.NewValues
	_ func(*graphs.Adam)                                                              = (*graphs.Adam).Close
	_ func(*graphs.Adam, []float64, graphs.Weights) ([]float64, graphs.Values, error) = (*graphs.Adam).Gradient
	_ func(*graphs.Adam, int) (graphs.Stretch, error)                                 = (*graphs.Adam).Run
	_ func(*graphs.Adam, graphs.AdamState) error                                      = (*graphs.Adam).SetState
	_ func(*graphs.Adam, graphs.Weights) error                                        = (*graphs.Adam).SetWeights
	_ func(*graphs.Adam) (graphs.AdamState, error)                                    = (*graphs.Adam).State
	_ func(*graphs.Engine)                                                            = (*graphs.Engine).Close

	_ = [graphs.FirstSteps + graphs.JacobianWidth]int{}
	_ = []any{graphs.Hinge, graphs.Batch.Sensitivities, (*graphs.Engine).NewAdam, (*graphs.Engine).NewJacobian, (*graphs.Jacobian).Tile,
		graphs.Batch{}.Points, graphs.Batch{}.Rows, graphs.Batch{}.Moves}
	_ = graphs.AdamState{Parameters: []float64{}, FirstMoment: []float64{}, SecondMoment: []float64{}, Before: []float64{}, Steps: 0}
	_ = graphs.Engine{Backend: &backends.Backend{}, Float64: false, Nested: false, Compiling: time.Second}
	_ = graphs.Schedule{Rate: 0.1, DecayRate: 0.1, DecaySteps: 0, Plan: graphs.Plan{Steps: 0, Seconds: 0.1, GradientsOnly: false}, WeightDecay: 0.1,
		Low: []float64{}, High: []float64{}}
	_ = graphs.Stretch{Steps: 0, Parameters: []float64{}, Before: []float64{}, Residuals: [][][]float64{}, Broken: false}
	_ = graphs.Weights{Quadratic: graphs.Values{}, Linear: graphs.Values{}}
)

var (
	_ func(string) (*models.Model, error)                              = models.Load
	_ func(*models.Model) error                                        = (*models.Model).Check
	_ func(*models.Model, [][]float64, ...string) ([][]float64, error) = (*models.Model).Predict
	_ func(*models.Model, string) error                                = (*models.Model).Save
	_ func(*models.Model) []float64                                    = (*models.Model).Unknowns

	_ = []any{(*models.Model).Asked, (*models.Model).Evaluate, (*models.Model).EvaluateView, (*models.Model).Residuals}
	_ = models.Model{Problem: nil, Ansatz: nil, Parameters: []float64{}}
)

var (
	_ func(*trainers.Outcome, string) error = (*trainers.Outcome).Save
	_ func(trainers.Result) bool            = trainers.Result.Succeeded

	_ = []any{trainers.Check, trainers.Agree, trainers.ReadCheckpoint, trainers.LoadOutcome, trainers.Train}
	_ = []trainers.Verdict{trainers.Solved, trainers.Unsolved, trainers.Conflict, trainers.Collapsed, trainers.Diverged}
	_ = trainers.Agreement{Backend: "", Loss: trainers.Figure(0.1), Gradient: 0.1, Agrees: false}
	_ = trainers.Options{Backend: &backends.Backend{}, Started: time.Time{}, Progress: func(trainers.Progress) {}, Checkpoint: "", NoEstimate: false,
		Resume: &trainers.Checkpoint{}}
	_ = trainers.Progress{Step: 0, Done: 0.1, Residual: 0.1, Proving: false}
	_ = trainers.Outcome{Model: &models.Model{},
		History: &trainers.History{Steps: []float64{}, Seconds: []float64{}, Error: []float64{}, Residuals: [][]float64{}, Lambdas: [][]float64{}, Unknowns: [][]float64{}},
		Result: trainers.Result{Verdict: "", Reason: "", Problem: "", Method: "", Optimizer: "", Steps: 0, Seed: 0, Backend: "", Parameters: 0,
			Seconds: trainers.Seconds{Compile: 0.1, Train: 0.1, Prove: 0.1, Total: 0.1}, Interrupted: false, Unknowns: map[string]trainers.Figure{},
			StandardErrors: map[string]trainers.Figure{}, EstimatedErrors: map[string]trainers.Figure{}, AtFault: []string{}, Certificate: nil, Notes: []string{},
			Errors: map[string]trainers.ErrorFigures{"": {RMSE: 0.1, RelativeL2: 0.1, Max: 0.1}},
			Terms: map[string]trainers.TermFigures{"": {Kind: "", RMSE: 0.1, Max: 0.1, Relative: 0.1, ViolationRate: new(trainers.Figure),
				MeanViolation: new(trainers.Figure), Points: 0, OnTrainingPoints: false}}}}
)
