package linear

// Front is a symmetric matrix of which the first Own rows are to be eliminated, as in the multifrontal method. That of a leaf of the
// tree is AᵀA + Diagonal. That of another node has no A, and is given by the upper triangle of Normal.
type Front struct {
	Own       int
	Transpose Matrix // Aᵀ
	Diagonal  []float64
	Normal    Matrix
}

// IsLeaf tells a front that has still to be formed.
func (f Front) IsLeaf() bool { return f.Normal.Rows == 0 }

// Size is the number of rows, and of columns.
func (f Front) Size() int { return max(f.Transpose.Rows, f.Normal.Rows) }

// OnDiagonal is the element (i, i).
func (f Front) OnDiagonal(i int) float64 {
	if f.IsLeaf() {
		return Dot(f.Transpose.Row(i), f.Transpose.Row(i)) + f.Diagonal[i]
	}
	return f.Normal.Row(i)[i]
}
