package graphs

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// array holds a tensor for each device: copies of one value, or its shares.
type array []*tensors.Tensor

type float interface{ float32 | float64 }

// upload gives each device a copy of a vector.
func (e *Engine) upload(values []float64) array {
	a := make(array, e.devices())
	for device := range a {
		a[device] = vectorOf(e.dtype(), values)
	}
	return a
}

func vectorOf(dtype dtypes.DType, values []float64) *tensors.Tensor {
	if dtype == dtypes.Float64 {
		return tensors.FromFlatDataAndDimensions(values, len(values))
	}
	return tensors.FromFlatDataAndDimensions(convert[float32](values), len(values))
}

func (e *Engine) uploadCount(n int) array {
	a := make(array, e.devices())
	for device := range a {
		a[device] = tensors.FromScalar(int32(n))
	}
	return a
}

// download reads one of the copies.
func download(a array) []float64 {
	if a[0].DType() == dtypes.Float64 {
		return tensors.MustCopyFlatData[float64](a[0])
	}
	return convert[float64](tensors.MustCopyFlatData[float32](a[0]))
}

func downloadCount(a array) int { return int(tensors.ToScalar[int32](a[0])) }

func convert[To, From float](values []From) []To {
	converted := make([]To, len(values))
	for i, value := range values {
		converted[i] = To(value)
	}
	return converted
}

// run calls a graph on every device, and gives an array for each of its results.
func run(g *graph.Graph, inputs ...array) []array {
	var arguments []any
	for device := range g.NumDevices() {
		for _, input := range inputs {
			arguments = append(arguments, input[device])
		}
	}
	results := g.Run(arguments...)
	outputs := make([]array, len(results)/g.NumDevices())
	for i, result := range results {
		outputs[i%len(outputs)] = append(outputs[i%len(outputs)], result)
	}
	return outputs
}

// free gives device memory back at once; Go's collector cannot see how much an array holds.
func free(arrays ...array) {
	for _, tensor := range slices.Concat(arrays...) {
		_ = tensor.FinalizeAll()
	}
}

// fetch runs a graph that has one result, and reads that.
func fetch(g *graph.Graph, inputs ...array) []float64 {
	result := run(g, inputs...)[0]
	defer free(result)
	return download(result)
}
