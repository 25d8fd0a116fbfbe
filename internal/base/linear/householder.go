package linear

// A block has so many reflections, whose vectors are interleaved in chunks of so many rows.
const reflectors, chunkRows = 4, 8

// block is a product of reflections in the compact form I - V·T·Vᵀ.
type block struct {
	from    int       // the first row of V
	vectors []float64 // V
	mix     [reflectors][reflectors]float64
}

func (b *block) rows() int { return len(b.vectors) / reflectors }

// reflectFour applies the block's transpose to four columns that lie a stride apart.
func (b *block) reflectFour(columns []float64, stride int) {
	c := columns[b.from : b.from+3*stride+b.rows()] // the kernels check no bounds
	switch {
	case wide:
		reflectFourWide(b.rows(), &b.vectors[0], &b.mix[0][0], &c[0], stride)
	case vectorised:
		reflectTwo(b.rows(), &b.vectors[0], &b.mix[0][0], &c[0], stride)
		reflectTwo(b.rows(), &b.vectors[0], &b.mix[0][0], &c[2*stride], stride)
	default:
		for k := range 4 {
			b.reflectOne(columns[k*stride:])
		}
	}
}

// reflectOne applies the block's transpose to a column.
func (b *block) reflectOne(column []float64) {
	c := column[b.from : b.from+b.rows()]
	if vectorised {
		reflectTwo(len(c), &b.vectors[0], &b.mix[0][0], &c[0], 0)
		return
	}
	var along, mixed [reflectors]float64
	for i, v := range b.vectors {
		along[i/chunkRows%reflectors] += v * c[i/(chunkRows*reflectors)*chunkRows+i%chunkRows]
	}
	for i, row := range b.mix {
		for k, entry := range row {
			mixed[k] += entry * along[i]
		}
	}
	for i, v := range b.vectors {
		c[i/(chunkRows*reflectors)*chunkRows+i%chunkRows] -= v * mixed[i/chunkRows%reflectors]
	}
}
