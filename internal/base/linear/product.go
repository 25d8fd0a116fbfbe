// Package linear has the dense matrix products, the factorisations and the loops over vectors that the host spends its time in.
//
// They exist because gonum has no kernels with AVX2, AVX-512 or NEON, which makes its product about ten times
// slower on x86-64. Everything else is left to gonum.
package linear

// The kernel works on tiles of the result that fit the registers; blocks of the operands fit the cache.
const (
	tileRows, tileColumns = 4, 12
	blockRows, blockDepth = 96, 256
)

// AddProduct adds factor·a·b to c, whose rows must be contiguous. Large products use every core.
func AddProduct(c Matrix, factor float64, a, b Matrix) { addProduct(c, factor, a, b, false) }

// AddGram adds factor·a·aᵀ to the upper triangle of c, and leaves rubbish below it.
func AddGram(c Matrix, factor float64, a Matrix) { addProduct(c, factor, a, a.T(), true) }

func addProduct(c Matrix, factor float64, a, b Matrix, upper bool) {
	const worthSharing = 1 << 21
	blocks := (c.Rows + blockRows - 1) / blockRows
	for from := 0; from < a.Columns && c.Columns > 0; from += blockDepth {
		depth := min(blockDepth, a.Columns-from)
		add, free := multiplier(b.part(from, depth, 0, b.Columns), c.Rows, factor)
		Share(blocks, c.Rows*c.Columns*depth >= worthSharing, func(block int) {
			first := block * blockRows
			rows, skew := min(blockRows, c.Rows-first), -blockRows
			if upper {
				skew = first
			}
			add(c.part(first, rows, 0, c.Columns), a.part(first, rows, from, depth), skew)
		})
		free()
	}
}

// multiplier prepares b for products with so many rows. What it gives adds factor·a·b to the elements (i, j) of c with
// j >= i + skew, and to some others.
func multiplier(b Matrix, rows int, factor float64) (add func(c, a Matrix, skew int), free func()) {
	if wide {
		strip, free := stripsOf(b, rows/wideRows)
		return func(c, a Matrix, skew int) { addWide(c, factor, a, strip, skew) }, free
	}
	depth, right := b.Rows, pack(b.T(), tileColumns, 1)
	return func(c, a Matrix, skew int) {
		left := pack(a, tileRows, factor)
		for j := 0; j < c.Columns; j += tileColumns {
			for i := 0; i < c.Rows && i+skew < j+tileColumns; i += tileRows {
				addTile(c.part(i, min(tileRows, c.Rows-i), j, min(tileColumns, c.Columns-j)), depth, (*left)[i*depth:], (*right)[j*depth:])
			}
		}
		buffers.Put(left)
	}, func() { buffers.Put(right) }
}

func addTile(c Matrix, depth int, a, b []float64) {
	if c.Rows == tileRows && c.Columns == tileColumns {
		kernel(depth, a, b, c.Data[:(tileRows-1)*c.RowStep+tileColumns], c.RowStep)
		return
	}
	var whole [tileRows * tileColumns]float64
	kernel(depth, a, b, whole[:], tileColumns)
	for i := range c.Rows {
		for j := range c.Columns {
			c.Data[i*c.RowStep+j] += whole[i*tileColumns+j]
		}
	}
}

// plainKernel adds the product of two packed strips to a whole tile.
func plainKernel(depth int, a, b, c []float64, rowStep int) {
	for i := range tileRows {
		for j := 0; j < tileColumns; j += 4 {
			var s0, s1, s2, s3 float64
			for k := range depth {
				x, y := a[k*tileRows+i], b[k*tileColumns+j:][:4]
				s0, s1, s2, s3 = s0+x*y[0], s1+x*y[1], s2+x*y[2], s3+x*y[3]
			}
			out := c[i*rowStep+j:][:4]
			out[0], out[1], out[2], out[3] = out[0]+s0, out[1]+s1, out[2]+s2, out[3]+s3
		}
	}
}
