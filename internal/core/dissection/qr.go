package dissection

import (
	"context"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

func byQR(ctx context.Context, spare *linear.Spare, assemble func() (linear.Staircase, []int)) (*front, error) {
	matrix, rows := assemble()
	qr, err := matrix.Factor(ctx, spare)
	return &front{qr: qr, rows: rows}, err
}

// stairs orders rows by their first column that is not zero.
func stairs(firsts []int, columns int) (rows, heights []int) {
	rows, heights = make([]int, len(firsts)), make([]int, columns+1)
	for _, first := range firsts {
		if first < columns {
			heights[first+1]++
		}
	}
	for j := range columns {
		heights[j+1] += heights[j]
	}
	for i, first := range firsts {
		rows[i] = -1
		if first < columns {
			rows[i] = heights[first]
			heights[first]++
		}
	}
	return rows, heights[:columns]
}

// placesOf lists where each column of some runs goes.
func placesOf(runs ...run) (places []int) {
	for _, r := range runs {
		for i := range r.length {
			places = append(places, r.to+i)
		}
	}
	return places
}

// sortLeaf writes out a leaf with its ties, and under them its dampings.
func (s *step) sortLeaf(dense linear.Matrix) (linear.Staircase, []int) {
	n, ties, shared := s.leaf.Rows, s.ties(), placesOf(s.runs[0]...)
	places := append(placesOf(run{length: s.own}), shared[ties:]...) // of the dense columns, which rise
	firsts, open := append(slices.Repeat([]int{s.columns}, n), places...), placesOf(run{length: n})
	for j, place := range places {
		column, still := dense.Row(j), open[:0]
		for _, i := range open {
			if column[i] != 0 {
				firsts[i] = place
			} else {
				still = append(still, i)
			}
		}
		open = still
	}
	for i, place := range shared[:ties] {
		firsts[n-ties+i] = min(firsts[n-ties+i], place)
	}
	rows, heights := stairs(firsts, s.columns)
	matrix := linear.NewStaircase(heights)
	for j, place := range places {
		column := matrix.Column(place)
		for i, value := range dense.Row(j) {
			if value != 0 {
				column[rows[i]] = value
			}
		}
		column[rows[n+j]] = s.leaf.Dampings[j]
	}
	for i, place := range shared[:ties] {
		matrix.Column(place)[rows[n-ties+i]] = -1
	}
	return matrix, rows
}

// stackChildren stacks the triangles that a node's children pass on, as a staircase. It also gives where each of their rows went.
func (s *step) stackChildren() (linear.Staircase, []int) {
	rows, heights := stairs(placesOf(slices.Concat(s.runs...)...), s.columns)
	matrix, ofChild := linear.NewStaircase(heights), rows
	for k, child := range s.children {
		for j, place := range placesOf(s.runs[k]...) {
			column := matrix.Column(place)
			for i, value := range child.front.qr.Column(child.own + j)[child.own:] {
				column[ofChild[i]] = value
			}
		}
		ofChild = ofChild[child.columns-child.own:]
	}
	return matrix, rows
}

// reflect writes the first elements of Qᵀ·side.
func (f *front) reflect(out, side []float64) {
	sorted := make([]float64, f.qr.Rows())
	for row, value := range side {
		if place := f.rows[row]; place >= 0 {
			sorted[place] = value
		}
	}
	f.qr.Reflect(sorted)
	copy(out, sorted)
}

// orthogonalCost takes the rows of a leaf to be dense.
func (s *step) orthogonalCost() Cost {
	n, rows := float64(s.columns), 0
	for _, child := range s.children {
		rows += child.columns - child.own
	}
	below := float64(max(rows-s.columns, 0)+s.own) / 2
	if s.leaf != nil {
		below = float64(max(s.leaf.Rows-s.columns/2, 1))
	}
	return Cost{2 * below * n * n, 8 * n * (below + n/2)}
}
