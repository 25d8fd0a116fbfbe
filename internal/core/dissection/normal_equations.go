package dissection

import (
	"context"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// With pivots above these, a solution keeps several digits, and solving again for what it leaves gains as many more. A
// change that the rows hardly feel shows less plainly in a pivot of the tree, as it is spread over more columns.
const leastPivot, leastPivotOfLeaf = 1e-9, 1e-11

func byCholesky(ctx context.Context, spare *linear.Spare, matrix linear.Symmetric, own int, least float64) (*front, error) {
	normal, err := matrix.Eliminate(ctx, own, least, spare)
	return &front{normal: normal}, err
}

// squareLeaf is the normal matrix of a leaf: its own columns, those of its ties, and the common ones.
func (s *step) squareLeaf(dense linear.Matrix) linear.Symmetric {
	normal, ties, rows := linear.NewSymmetric(s.columns), s.ties(), s.leaf.Rows
	first, common := s.own+ties, dense.Rows-s.own
	ofOwn, ofCommon := dense.Part(0, s.own, 0, rows), dense.Part(s.own, common, 0, rows)
	linear.AddGram(normal.Part(0, s.own, 0, s.own), 1, ofOwn)
	if common > 0 {
		linear.AddProduct(normal.Part(0, s.own, first, common), 1, ofOwn, ofCommon.T())
		linear.AddGram(normal.Part(first, common, first, common), 1, ofCommon)
	}
	for j, damping := range s.leaf.Dampings[:s.own] {
		normal.Row(j)[j] += damping * damping
		linear.AddScaled(normal.Row(j)[s.own:first], -1, dense.Row(j)[rows-ties:])
	}
	for i := range ties {
		normal.Row(s.own + i)[s.own+i] = 1
	}
	for j, damping := range s.leaf.Dampings[s.own:] {
		normal.Row(first + j)[first+j] += damping * damping
		for i, value := range ofCommon.Row(j)[rows-ties:] {
			normal.Row(s.own + i)[first+j] = -value
		}
	}
	return normal
}

// squareRest is the normal matrix of the columns that a leaf's QR passes on.
func (s *step) squareRest(qr *linear.QR) linear.Symmetric {
	n := s.columns - s.own
	rest, normal := linear.Dense(n, n, make([]float64, n*n)), linear.NewSymmetric(n)
	for j := range n {
		copy(rest.Row(j), qr.Column(s.own + j)[s.own:])
	}
	linear.AddGram(normal.Matrix, 1, rest)
	return normal
}

// addChildren sums the Schur complements of a node's children into its normal matrix.
func (s *step) addChildren() linear.Symmetric {
	normal := linear.NewSymmetric(s.columns)
	for k, child := range s.children {
		first := child.own
		if child.front.qr != nil {
			first = 0
		}
		for r, rows := range s.runs[k] {
			for i := range rows.length {
				from, to := child.front.normal.Row(first+rows.from+i), rows.to+i
				into := normal.Row(to)
				linear.AddScaled(into[to:rows.to+rows.length], 1, from)
				for _, columns := range s.runs[k][r+1:] {
					part := from[columns.from-rows.from-i:][:columns.length]
					if columns.to > to {
						linear.AddScaled(into[columns.to:][:columns.length], 1, part)
						continue
					}
					mirrored := normal.Data[columns.to*normal.RowStep+to:]
					for j, value := range part {
						mirrored[j*normal.RowStep] += value
					}
				}
			}
		}
	}
	return normal
}

// pullOfLeaf is the product of a leaf's transpose with its right-hand side.
func (s *step) pullOfLeaf(out, side []float64) {
	rows, ties := s.leaf.Rows, s.ties()
	dense := make([]float64, len(s.leaf.Dampings))
	s.leaf.Pull(dense, side[:rows])
	if len(side) > rows {
		linear.Accumulate(dense, s.leaf.Dampings, side[rows:])
	}
	copy(out, dense[:s.own])
	linear.AddScaled(out[s.own:][:ties], -1, side[rows-ties:])
	copy(out[s.own+ties:], dense[s.own:])
}

func (s *step) normalCost() Cost {
	n, rest := float64(s.columns), float64(s.columns-s.own)
	cost := Cost{(n*n*n - rest*rest*rest) / 3, 4 * n * n}
	if s.leaf != nil {
		cost.Operations += float64(s.leaf.Rows) * float64(s.own) * float64(s.own)
	}
	return cost
}
