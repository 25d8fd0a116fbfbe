package residuals

import (
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Counts are of the numbers in a sample, and in the terms' rows on it.
type Counts struct{ Coordinates, Residuals float64 }

// Tally counts what DrawTraining would draw, with at most so many rows of each table.
func Tally(p *problems.Problem, interior, rows int) (total Counts) {
	sizes := map[drawing]float64{}
	for _, term := range p.Terms {
		d := drawingOf(p, term, interior, points.Even)
		if _, counted := sizes[d]; !counted {
			columns := len(p.Coordinates)
			if d.data != nil {
				sizes[d], columns = float64(min(d.data.Rows(), rows)), columns+len(d.data.Observed)
			} else {
				for _, piece := range d.region.Pieces {
					if len(piece.Pins) < len(p.Coordinates) {
						sizes[d] += float64(d.onEachPiece(p)(piece))
					} else {
						sizes[d]++
					}
				}
				columns += min(len(d.region.Pieces), columns) // the normals
			}
			total.Coordinates += sizes[d] * float64(columns)
		}
		total.Residuals += sizes[d] * float64(len(term.Rows))
	}
	return total
}
