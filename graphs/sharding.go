package graphs

import (
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// deviceNumbers tells each device which it is.
func (e *Engine) deviceNumbers() array {
	a := make(array, e.devices())
	for device := range a {
		a[device] = tensors.FromScalar(int32(device))
	}
	return a
}

// share gives each device an equal part of some columns, as a matrix [columns, points].
func (e *Engine) share(columns [][]float64) array {
	t := &tiling{tiles: 1, width: len(columns[0]) / e.devices(), devices: e.devices()}
	a := make(array, t.devices)
	for device := range a {
		a[device] = tensors.FromShape(e.shape(len(columns), t.width))
		t.fill(a[device], device, columns, false)
	}
	return a
}

// collect reads columns back from their shares.
func collect(a array) [][]float64 {
	count, width := a[0].Shape().Dim(0), a[0].Shape().Dim(1)
	columns, all := make([][]float64, count), make([]float64, count*width*len(a))
	for i := range columns {
		columns[i] = all[i*width*len(a):][:width*len(a)]
	}
	(&tiling{tiles: 1, width: width}).read(a, columns)
	return columns
}

// gather stacks the devices' shares of a matrix, and gives each the whole. GoMLX has no collective but the sum.
func (b builder) gather(share, device node) node {
	devices := b.g.NumDevices()
	if devices == 1 {
		return share
	}
	rows, columns := share.Shape().Dim(0), share.Shape().Dim(1)
	return graph.Reshape(b.sumDevices(b.withTile(b.filled(0, devices, rows, columns), device, share)), -1, columns)
}
