package trainers

import (
	"runtime"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

const maxParameters = 20_000_000

// The bytes that a number takes in all its copies: on the host, on the device, in a checkpoint, and as garbage.
const (
	bytesOfCoordinate = 56
	bytesOfResidual   = 128
	bytesOfParameter  = 600
	bytesOfActivation = 48
)

// What XLA's library and threads take, what more they reserve, and what its compiler takes for one derivative at one layer.
const bytesOfXLA, addressesOfXLA, bytesToCompile = 200 << 20, 400 << 20, 700_000

// need is the memory that one aspect of a run takes, and how to lessen it.
type need struct {
	bytes      float64
	of, remedy string
}

// checkSize refuses a run by arithmetic alone, before any of its memory is taken.
func checkSize(p *problems.Problem, kind solver.Kind, limit float64) error {
	footprint := kind.Footprint(p)
	if size := footprint.Ansatz.Size(); size > maxParameters {
		return p.Fault(0, "the networks would have %d parameters, and the limit is %d; make the layers narrower", size, maxParameters)
	}
	total, largest := 0.0, need{}
	for _, n := range needs(p, footprint, kind, memory.CountsAddresses(limit)) {
		total += n.bytes
		if n.bytes > largest.bytes {
			largest = n
		}
	}
	if total > limit {
		return p.Fault(0, "training would take about %s of memory, most of it for %s, and %s; %s",
			memory.Size(total), largest.of, memory.Describe(limit), largest.remedy)
	}
	return nil
}

func needs(p *problems.Problem, f solver.Footprint, kind solver.Kind, addresses bool) []need {
	const fewerPoints = "lower points, constraint_points, initial_points or edge_points, or use fewer rows of data"
	const narrowestTile = 16
	m, size, neurons := &models.Model{Problem: p, Ansatz: f.Ansatz}, float64(f.Ansatz.Size()), 0
	for _, layer := range slices.Concat(m.Ansatz.Layers()...) {
		neurons += layer.In
	}
	jacobian := f.Slopes
	if !kind.Collapses && estimates.CanEstimate(m) {
		columns := min(size, estimates.MostColumns)
		if f.Slopes > 0 { // a solver with a Jacobian of its own estimates with every column
			columns = size
		}
		jacobian += columns*residuals.Tally(p.WithDefaultPoints(), estimates.InteriorPoints(p, int(columns)), residuals.MostRows).Residuals + 2*size*leastsquares.BlockRows*float64(runtime.GOMAXPROCS(0))
	}
	compiling, compiled := 0.0, analysis.CountStreams(p)
	if kind.Collapses {
		compiled = min(compiled, 2*problems.MaxOrder)
	}
	if kind.Compiles {
		compiling = bytesOfXLA + bytesToCompile*float64(compiled*len(m.Ansatz.Networks)*len(m.Ansatz.Networks[0].Hidden))
	}
	if kind.Compiles && addresses {
		compiling += addressesOfXLA
	}
	trained, checked := residuals.Tally(p, f.Points, residuals.EveryRow), residuals.Tally(p.WithDefaultPoints(), analysis.CheckPoints(m), 0)
	return []need{
		{bytesOfCoordinate*(trained.Coordinates+checked.Coordinates/2) + bytesOfResidual*(trained.Residuals+checked.Residuals/4), "the points", fewerPoints},
		{(bytesOfParameter+f.BytesPerParameter)*size + bytesOfActivation*narrowestTile*float64(analysis.CountStreams(p)*neurons*runtime.GOMAXPROCS(0)), "the networks", "make the layers narrower"},
		{compiling, "compiling", "use fewer layers or derivatives, or the default solver"},
		{solver.BytesOfSlope * jacobian, "a Jacobian", "make the layers narrower, take fewer points or terms, or use --optimizer adam"},
	}
}
