package outliers

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Screen gives the rows that a robust fit should start without. It needs no model, so it finds only gross outliers, but those
// are the ones that would spoil the first fit.
func Screen(p *problems.Problem) Rows {
	rows := Rows{}
	for _, d := range p.Data {
		if !d.Robust {
			continue
		}
		beside := neighboursOfEach(p, d)
		for _, observed := range d.Observed[:len(d.Fit)] {
			rows.add(d, beyondAGap(observed)...)
			rows.add(d, unlikeNeighbours(observed, beside)...)
		}
	}
	return rows.toLeaveOut(p)
}

// beyondAGap gives the values that are cut off from most of the others by ten times the range of those, as a -9999 is that stands
// for a missing reading. It finds them even if they come in runs.
func beyondAGap(values []float64) (rows []int) {
	const wide, fewest = 10, 5 // different values, which the range needs to mean something
	sorted := slices.Sorted(slices.Values(values))
	low, high := len(sorted)/2, len(sorted)/2
	for different := 1; low > 0 || high < len(sorted)-1; {
		below, above := math.Inf(1), math.Inf(1)
		if low > 0 {
			below = sorted[low] - sorted[low-1]
		}
		if high < len(sorted)-1 {
			above = sorted[high+1] - sorted[high]
		}
		gap := min(below, above)
		if 2*(high-low) >= len(sorted) && different >= fewest && gap > wide*(sorted[high]-sorted[low]) {
			break
		}
		if gap > 0 {
			different++
		}
		if below < above {
			low--
		} else {
			high++
		}
	}
	for row, value := range values {
		if value < sorted[low] || value > sorted[high] {
			rows = append(rows, row)
		}
	}
	return rows
}

// unlikeNeighbours is Hampel's filter. The neighbours' deviation holds their trend too, which spares a steep curve.
func unlikeNeighbours(values []float64, beside [][]int) (rows []int) {
	const far = 5
	centres, deviations := make([]float64, len(beside)), make([]float64, len(beside))
	for row, own := range beside {
		centres[row], deviations[row] = medianAndDeviation(numbers.Pick(values, own))
	}
	usual := median(deviations)
	for row, centre := range centres {
		if deviation := max(deviations[row], usual); deviation > 0 && math.Abs(values[row]-centre) > far*deviation {
			rows = append(rows, row)
		}
	}
	return rows
}

// neighboursOfEach lists the nearest rows to each row of a table. It gives none for a table so short that all its rows are
// neighbours, or so long that no one row can bend a fit.
func neighboursOfEach(p *problems.Problem, d *problems.Data) [][]int {
	const neighbours, long = 12, 5000
	if d.Rows() <= 2*neighbours || d.Rows() > long {
		return nil
	}
	all := make([]int, d.Rows())
	for row := range all {
		all[row] = row
	}
	return placesOf(p, points.OfData(p, d)).nearest(all, neighbours)
}

// space has a point for each row of a table, and the width by which each column counts in a distance.
type space struct {
	columns [][]float64
	widths  []float64
}

// placesOf measures in units of the domain. Rows of two experiments are far apart.
func placesOf(p *problems.Problem, set points.Set) space {
	const apart = 1e-3
	s := space{columns: slices.Clip(set.Coordinates)}
	for _, c := range p.Coordinates {
		s.widths = append(s.widths, c.Width())
	}
	if experiments := set.Columns[p.PieceColumn()]; experiments != nil {
		s.columns, s.widths = append(s.columns, experiments), append(s.widths, apart)
	}
	return s
}

// nearest gives so many neighbours of some rows. To bound the work, it may seek them among
// a part of the table.
func (s space) nearest(rows []int, neighbours int) [][]int {
	const mostPairs = 3e7
	stride, found := 1+int(float64(len(rows))*float64(len(s.columns[0]))/mostPairs), make([][]int, len(rows))
	linear.Share(len(rows), true, func(i int) {
		var squares []float64
		for other := 0; other < len(s.columns[0]); other += stride {
			square := 0.0
			for c, column := range s.columns {
				square += numbers.Square((column[other] - column[rows[i]]) / s.widths[c])
			}
			if other == rows[i] || len(squares) == neighbours && square >= squares[neighbours-1] {
				continue
			}
			place, _ := slices.BinarySearch(squares, square)
			count := min(len(squares)+1, neighbours)
			squares, found[i] = slices.Insert(squares, place, square)[:count], slices.Insert(found[i], place, other)[:count]
		}
	})
	return found
}
