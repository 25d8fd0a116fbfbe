package linear

// AddTimes adds factor·m·x to out, for a matrix that is stored row after row.
func AddTimes(out []float64, factor float64, m, x []float64) {
	m, done := m[:len(out)*len(x)], 0
	if wide && len(x) > 0 && len(out) >= timesRows {
		done = len(out) / timesRows * timesRows
		timesWide(done, len(x), &out[0], &m[0], &x[0], 1<<(len(x)%wideRows)-1, factor)
	}
	for i := done; i < len(out); i++ {
		out[i] += factor * Dot(x, m[i*len(x):])
	}
}

// timesRows is the number of rows that the kernel of AddTimes takes together, and timesColumns that of the other's columns.
const timesRows, timesColumns = 4, 32

// AddTransposedTimes adds factor·mᵀ·x to out, for such a matrix.
func AddTransposedTimes(out []float64, factor float64, m, x []float64) {
	m = m[:len(out)*len(x)]
	if !wide || len(x) == 0 {
		for i, value := range x {
			AddScaled(out, factor*value, m[i*len(out):])
		}
		return
	}
	for j := 0; j < len(out); j += timesColumns {
		transposedTimesWide(len(x), len(out), &out[j], &m[j], &x[0], 1<<min(timesColumns, len(out)-j)-1, factor)
	}
}
