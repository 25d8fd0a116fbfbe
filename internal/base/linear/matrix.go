package linear

// Matrix is a view of Data, in which the element (i, j) is at i·RowStep + j·ColumnStep.
type Matrix struct {
	Rows, Columns       int
	RowStep, ColumnStep int
	Data                []float64
}

// Dense views data as a matrix stored row after row.
func Dense(rows, columns int, data []float64) Matrix { return Matrix{rows, columns, columns, 1, data} }

// T is the transpose.
func (m Matrix) T() Matrix { return Matrix{m.Columns, m.Rows, m.ColumnStep, m.RowStep, m.Data} }

// Part is a view of some rows and columns.
func (m Matrix) Part(row, rows, column, columns int) Matrix {
	if rows == 0 || columns == 0 {
		return Matrix{Rows: rows, Columns: columns}
	}
	return m.part(row, rows, column, columns)
}

// Row is that of a matrix whose rows are contiguous.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.RowStep:][:m.Columns] }

func (m Matrix) part(row, rows, column, columns int) Matrix {
	return Matrix{rows, columns, m.RowStep, m.ColumnStep, m.Data[row*m.RowStep+column*m.ColumnStep:]}
}

func (m Matrix) lastIndex() int { return (m.Rows-1)*m.RowStep + (m.Columns-1)*m.ColumnStep }
