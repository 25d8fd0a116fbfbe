package trainers

import (
	"runtime"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

const maxParameters = 20_000_000

// The bytes that a number takes in all its copies: on the host, on the device, in a checkpoint, and as garbage.
const (
	bytesOfCoordinate = 56
	bytesOfResidual   = 128
	bytesOfParameter  = 600
	bytesOfMemory     = 3000 // of a parameter in L-BFGS's past steps
	bytesOfActivation = 48
	bytesOfSlope      = 16 // in a Jacobian or a normal matrix
)

// bytesToCompile is the compiler's for one derivative at one layer.
const bytesToCompile = 700_000

// need is the memory that one aspect of a run takes, and how to lessen it.
type need struct {
	bytes      float64
	of, remedy string
}

// checkSize refuses a run by arithmetic alone, before any of its memory is taken.
func checkSize(p *problems.Problem, optimiser string, limit float64) error {
	layers := adamLayers(p)
	if optimiser == newtonName {
		layers = startingLayers(p)
	}
	m := &models.Model{Problem: p, Ansatz: newAnsatz(p, layers, unitScales(p), hardForms{})}
	if size := m.Ansatz.Size(); size > maxParameters {
		return p.Fault(0, "the networks would have %d parameters, and the limit is %d; make the layers narrower", size, maxParameters)
	}
	total, largest := 0.0, need{}
	for _, n := range needs(m, optimiser) {
		if total += n.bytes; n.bytes > largest.bytes {
			largest = n
		}
	}
	if total > limit {
		return p.Fault(0, "training would take about %s of memory, most of it for %s, and the limit on this machine is %s; %s",
			memory.Size(total), largest.of, memory.Size(limit), largest.remedy)
	}
	return nil
}

func needs(m *models.Model, optimiser string) []need {
	const fewerPoints = "lower points, constraint_points, initial_points or edge_points, or use fewer rows of data"
	const narrowestTile = 16
	p, size, neurons := m.Problem, float64(m.Ansatz.Size()), 0
	for _, layer := range slices.Concat(m.Ansatz.Layers()...) {
		neurons += layer.In
	}
	interior, ofParameter, jacobian := defaultAdamPoints, bytesOfParameter, 0.0
	switch optimiser {
	case newtonName:
		interior = newtonPoints(p.Terms, m.Ansatz.Size())
		jacobian = size * (tally(p, interior, mostRows).residuals + 4*size)
	case lbfgsName:
		ofParameter += bytesOfMemory
	}
	if canEstimate(m) {
		columns := min(size, mostEstimateColumns)
		jacobian += columns*tally(p.WithDefaultPoints(), fewestEstimatePoints, mostRows).residuals + 2*size*tileRows*float64(runtime.GOMAXPROCS(0))
	}
	trained, checked := tally(p, interior, everyRow), tally(p.WithDefaultPoints(), checkPoints(m), 0)
	return []need{
		{bytesOfCoordinate*(trained.coordinates+checked.coordinates/2) + bytesOfResidual*(trained.residuals+checked.residuals/4), "the points", fewerPoints},
		{float64(ofParameter)*size + bytesOfActivation*narrowestTile*float64(countStreams(p)*neurons*runtime.GOMAXPROCS(0)), "the networks", "make the layers narrower"},
		{bytesToCompile * float64(countStreams(p)*len(m.Ansatz.Networks)*len(m.Ansatz.Networks[0].Hidden)), "compiling", "use fewer layers or derivatives"},
		{bytesOfSlope * jacobian, "a Jacobian", "make the layers narrower, take fewer points or terms, or use --optimizer adam"},
	}
}

// counts are of the numbers in a sample, and in the terms' rows on it.
type counts struct{ coordinates, residuals float64 }

const everyRow = 1 << 30

// tally counts what drawTraining would draw, with at most so many rows of each table.
func tally(p *problems.Problem, interior, rows int) (total counts) {
	sizes := map[drawing]float64{}
	for _, term := range p.Terms {
		d := drawingOf(p, term, interior, points.Even)
		if _, counted := sizes[d]; !counted {
			columns := len(p.Coordinates)
			if d.data != nil {
				sizes[d], columns = float64(min(d.data.Rows(), rows)), columns+len(d.data.Observed)
			} else {
				for _, piece := range d.region.Pieces {
					if sizes[d]++; len(piece.Pins) < len(p.Coordinates) {
						sizes[d] += float64(d.onEachPiece(p)(piece) - 1)
					}
				}
				columns += min(len(d.region.Pieces), columns) // the normals
			}
			total.coordinates += sizes[d] * float64(columns)
		}
		total.residuals += sizes[d] * float64(len(term.Rows))
	}
	return total
}
