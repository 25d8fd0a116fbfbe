package linear

// The tile of the kernel for registers of eight numbers, which reads its operands where they lie.
const wideRows, wideColumns = 8, 24

// addWide adds factor·a·b to the elements (i, j) of c with j >= i + skew, and to some others. The function strip gives
// the columns of b from some one on, with contiguous rows.
func addWide(c Matrix, factor float64, a Matrix, strip func(j int) Matrix, skew int) {
	inPlace := c.Rows / wideRows * wideRows // the kernel reads a whole tile's rows, so the last are padded
	if isWorthPacking(a.T(), c.Columns/wideColumns) {
		inPlace = 0
	}
	packed := pack(a.Part(inPlace, c.Rows-inPlace, 0, a.Columns), wideRows, 1)
	defer buffers.Put(packed)
	_, _ = a.Data[a.lastIndex()], c.Data[c.lastIndex()] // the kernel checks no bounds
	for j := 0; j < c.Columns; j += wideColumns {
		b := strip(j)
		_ = b.Data[b.lastIndex()]
		for i := 0; i < c.Rows && i+skew < j+b.Columns; i += wideRows {
			left, rowStep, columnStep := &a.Data[i*a.RowStep], a.RowStep, a.ColumnStep
			if i >= inPlace {
				left, rowStep, columnStep = &(*packed)[(i-inPlace)*a.Columns], 1, wideRows
			}
			skipped := max(i+skew-j, 0) / wideRows * wideRows
			wideKernel(a.Columns, left, rowStep, columnStep, &b.Data[skipped], b.RowStep,
				&c.Data[i*c.RowStep+j+skipped], c.RowStep, min(wideRows, c.Rows-i), 1<<(b.Columns-skipped)-1, factor)
		}
	}
}

// isWorthPacking tells a matrix whose rows lie pages apart, and that is to be read many times.
func isWorthPacking(m Matrix, reads int) bool {
	const often, page = 12, 512
	return reads >= often && m.RowStep >= page
}

// stripsOf also packs a matrix whose rows are not contiguous.
func stripsOf(b Matrix, reads int) (strip func(j int) Matrix, free func()) {
	if b.ColumnStep == 1 && !isWorthPacking(b, reads) {
		return func(j int) Matrix { return b.part(0, b.Rows, j, min(wideColumns, b.Columns-j)) }, func() {}
	}
	packed := pack(b.T(), wideColumns, 1)
	return func(j int) Matrix {
		return Matrix{b.Rows, min(wideColumns, b.Columns-j), wideColumns, 1, (*packed)[j*b.Rows:]}
	}, func() { buffers.Put(packed) }
}
