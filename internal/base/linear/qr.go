package linear

import (
	"context"
	"math"
)

// Staircase is a matrix whose column j is 0 from the row Heights[j] down, with heights that never fall. It is stored
// column after column, and padded with zeros to suit the kernels.
type Staircase struct {
	heights []int
	stride  int
	data    *[]float64
}

// NewStaircase borrows a matrix of zeros with these heights.
func NewStaircase(heights []int) Staircase {
	const page = 512 // columns that lie whole pages apart would share their places in the cache
	stride := roundUp(roundUp(len(heights), reflectors), chunkRows)
	if len(heights) > 0 {
		stride = max(stride, roundUp(heights[len(heights)-1], chunkRows))
	}
	if stride%page == 0 {
		stride += chunkRows
	}
	s := Staircase{heights, stride, borrow(stride * roundUp(len(heights), reflectors))}
	clear(*s.data)
	return s
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// Column is the j-th column, to be filled.
func (s Staircase) Column(j int) []float64 { return (*s.data)[j*s.stride:][:s.stride] }

// QR is the factorisation of a matrix by Householder's reflections.
type QR struct {
	rows    int
	blocks  []block
	r       []float64 // the upper triangle from its last column, in the order that BackSubstitute reads
	storage []float64 // of both
}

// Factor uses the matrix up, and spends nothing on the zeros below its steps. A large one uses every core. It takes its
// memory from spare, if that has some of the right size.
func (s Staircase) Factor(ctx context.Context, spare *Spare) (*QR, error) {
	const panel, share, worthSharing = 8 * reflectors, 8 * reflectors, 1 << 18
	defer buffers.Put(s.data)
	n := len(s.heights)
	stored := 0
	for j := 0; j < n; j += reflectors {
		from, to := reach(s.heights, j)
		stored += reflectors * (to - from)
	}
	storage := spare.take(stored + n*(n+1)/2)
	q, vectors := &QR{rows: s.stride, r: storage[stored:stored], storage: storage}, storage
	apply := func(blocks []block, j int) {
		for k := range blocks {
			blocks[k].reflectFour((*s.data)[j*s.stride:], s.stride)
		}
	}
	for first := 0; first < n; first += panel {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		end := min(first+panel, n)
		for j := first; j < end; j += reflectors {
			apply(q.blocks[first/reflectors:], j)
			from, to := reach(s.heights, j)
			q.blocks = append(q.blocks, s.eliminate(j, from, vectors[:reflectors*(to-from)]))
			vectors = vectors[reflectors*(to-from):]
		}
		Share((n-end+share-1)/share, (n-end)*(s.heights[end-1]-first) >= worthSharing, func(part int) {
			for j := end + part*share; j < min(end+(part+1)*share, n); j += reflectors {
				apply(q.blocks[first/reflectors:], j)
			}
		})
	}
	for j := n - 1; j >= 0; j-- {
		q.r = append(q.r, s.Column(j)[:j+1]...)
	}
	return q, nil
}

// reach gives the rows, in whole chunks, that the block of reflections from column j on works on.
func reach(heights []int, j int) (from, to int) {
	return j / chunkRows * chunkRows, roundUp(max(heights[min(j+reflectors, len(heights))-1], j+reflectors), chunkRows)
}

// eliminate clears the columns of one block below the diagonal, and keeps the reflections in vectors.
func (s Staircase) eliminate(first, from int, vectors []float64) block {
	b, to := block{from: from, vectors: vectors}, from+len(vectors)/reflectors
	var diagonal [reflectors]float64
	for k := range reflectors {
		j := first + k
		v := s.Column(j)[j:to]
		length := math.Sqrt(Dot(v, v))
		if length < 1e-140 { // its square would lose digits
			clear(v)
			continue
		}
		diagonal[k] = -math.Copysign(length, v[0])
		v[0] -= diagonal[k]
		factor := -1 / (diagonal[k] * v[0])
		for later := j + 1; later < first+reflectors; later++ {
			column := s.Column(later)[j:to]
			AddScaled(column, -factor*Dot(v, column), v)
		}
		b.mix[k][k] = factor
		for earlier := range k {
			overlap := factor * Dot(s.Column(first + earlier)[j:to], v)
			for i := range earlier + 1 {
				b.mix[i][k] -= b.mix[i][earlier] * overlap
			}
		}
	}
	for k := range reflectors {
		column := s.Column(first + k)
		for i := from; i < to; i += chunkRows {
			*(*[chunkRows]float64)(vectors[(i-from)*reflectors+k*chunkRows:]) = [chunkRows]float64(column[i:])
		}
		clear(vectors[k*chunkRows:][:first+k-from])
		column[first+k] = diagonal[k]
	}
	return b
}

// Rows is the length of the vectors that Reflect takes: the matrix's rows, padded.
func (q *QR) Rows() int { return q.rows }

// Reflect overwrites b with Qᵀb.
func (q *QR) Reflect(b []float64) {
	for k := range q.blocks {
		q.blocks[k].reflectOne(b)
	}
}

// Column is that of R, down to the diagonal.
func (q *QR) Column(j int) []float64 { return q.r[len(q.r)-(j+1)*(j+2)/2:][:j+1] }

// BackSubstitute solves the first len(y) rows of R·x = y for as many elements of x, given the others. It spoils y.
func (q *QR) BackSubstitute(x, y []float64) {
	for j := len(x) - 1; j >= 0; j-- {
		column := q.Column(j)
		switch {
		case j >= len(y):
		case column[j] == 0:
			x[j] = 0
		default:
			x[j] = y[j] / column[j]
		}
		AddScaled(y[:min(j, len(y))], -x[j], column)
	}
}
