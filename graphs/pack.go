package graphs

import (
	"github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// pack lays columns out as [tiles, columns, width] on each device. Past the last point comes the first again, or zero.
func (t *tiling) pack(e *Engine, columns [][]float64, repeatFirst bool) array {
	a := make(array, t.devices)
	for device := range a {
		a[device] = tensors.FromShape(e.shape(t.tiles, len(columns), t.width))
		t.fill(a[device], device, columns, repeatFirst)
		if e.Backend.Kind == "cpu" { // at once, or the host would hold a second copy of every array until the first step
			check(a[device].MaterializeOnDevice(e.backend(), true, backends.DeviceNum(device)))
		}
	}
	return a
}

func (t *tiling) fill(share *tensors.Tensor, device int, columns [][]float64, repeatFirst bool) {
	share.MustMutableFlatData(func(flat any) {
		switch flat := flat.(type) {
		case []float32:
			packShare(t, device, flat, columns, repeatFirst)
		case []float64:
			packShare(t, device, flat, columns, repeatFirst)
		}
	})
}

func packShare[T float](t *tiling, device int, flat []T, columns [][]float64, repeatFirst bool) {
	eachPiece(t, device, flat, columns, func(piece []T, column, part []float64) {
		for i := range piece {
			if i < len(part) {
				piece[i] = T(part[i])
			} else if repeatFirst {
				piece[i] = T(column[0])
			}
		}
	})
}

func (t *tiling) packPoints(e *Engine) array { return t.pack(e, t.columns(), true) }

// unpack reads the rows back from [tiles, rows, width].
func (t *tiling) unpack(a array) [][]float64 {
	rows := NewValues([]Batch{t.Batch})[0]
	t.read(a, rows)
	return rows
}

func (t *tiling) read(a array, rows [][]float64) {
	for device, share := range a {
		share.MustConstFlatData(func(flat any) {
			switch flat := flat.(type) {
			case []float32:
				unpackShare(t, device, flat, rows)
			case []float64:
				unpackShare(t, device, flat, rows)
			}
		})
	}
}

func unpackShare[T float](t *tiling, device int, flat []T, rows [][]float64) {
	eachPiece(t, device, flat, rows, func(piece []T, _, part []float64) {
		for i := range part {
			part[i] = float64(piece[i])
		}
	})
}

// eachPiece pairs each row of a device's tiles with the part of a column that it holds.
func eachPiece[T float](t *tiling, device int, flat []T, columns [][]float64, visit func(piece []T, column, part []float64)) {
	for tile := device * t.tiles; tile < (device+1)*t.tiles; tile++ {
		for _, column := range columns {
			visit(flat[:t.width], column, column[min(tile*t.width, len(column)):min((tile+1)*t.width, len(column))])
			flat = flat[t.width:]
		}
	}
}
