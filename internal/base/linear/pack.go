package linear

// pack copies factor·m as strips of so many rows, each stored column after column, and pads the last with zeros.
func pack(m Matrix, strip int, factor float64) *[]float64 {
	buffer := borrow((m.Rows + strip - 1) / strip * strip * m.Columns)
	if last := m.Rows / strip * strip; last < m.Rows {
		clear((*buffer)[last*m.Columns:])
	}
	for first := 0; first < m.Rows; first += lanes {
		packLanes((*buffer)[first/strip*strip*m.Columns+first%strip:], strip, m.part(first, min(lanes, m.Rows-first), 0, m.Columns), factor)
	}
	return buffer
}

// packLanes copies factor·m, which has at most a register's rows, with its columns a step apart.
func packLanes(out []float64, step int, m Matrix, factor float64) {
	_, done := m.Data[m.lastIndex()], 0 // the kernels check no bounds
	switch {
	case !vectorised || m.Rows < lanes:
	case m.RowStep == 1:
		done = m.Columns
		gatherLanes(done, &out[0], step, &m.Data[0], m.ColumnStep, factor)
	case m.ColumnStep == 1 && m.Columns >= lanes:
		done = m.Columns / lanes * lanes
		interleaveLanes(done, &out[0], step, &m.Data[0], m.RowStep, factor)
	}
	for j := done; j < m.Columns; j++ {
		for i := range m.Rows {
			out[j*step+i] = factor * m.Data[i*m.RowStep+j*m.ColumnStep]
		}
	}
}
