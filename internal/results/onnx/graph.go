package onnx

import (
	"encoding/binary"
	"fmt"
	"math"
)

// tensor names a value in the graph. Most are columns, of shape n × 1 for n points, or single numbers that broadcast.
type tensor string

// graph is a GraphProto in the making. Whatever is asked of it twice is written once.
type graph struct {
	body  message
	known map[string]tensor // by the encoding of each node and constant
}

func newGraph() *graph { return &graph{known: map[string]tensor{}} }

func (g *graph) intern(content message, add func(message, tensor)) tensor {
	name, ok := g.known[string(content)]
	if !ok {
		name = tensor(fmt.Sprintf("#%d", len(g.known))) // no expression, and so no output, has such a name
		g.known[string(content)] = name
		add(content, name)
	}
	return name
}

func (g *graph) op(operator string, inputs ...tensor) tensor {
	return g.intern(nodeProto(operator, inputs, nil), g.addNode)
}

func (g *graph) opWith(a attribute, operator string, inputs ...tensor) tensor {
	return g.intern(nodeProto(operator, inputs, []attribute{a}), g.addNode)
}

func (g *graph) floats(values []float64, shape ...int) tensor {
	raw := make([]byte, 0, 8*len(values))
	for _, value := range values {
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(value))
	}
	return g.intern(tensorProto(float64Type, shape, raw), g.addInitializer)
}

func (g *graph) integers(values ...int) tensor {
	raw := make([]byte, 0, 8*len(values))
	for _, value := range values {
		raw = binary.LittleEndian.AppendUint64(raw, uint64(value))
	}
	return g.intern(tensorProto(int64Type, []int{len(values)}, raw), g.addInitializer)
}

// number is a constant. ONNX Runtime's optimiser drops a factor that rounds to 1 in float32, and a term that rounds to 0,
// so those are hidden from it as columns.
func (g *graph) number(value float64) tensor {
	constant := g.floats([]float64{value})
	if rounded := float64(float32(value)); rounded != value && (rounded == 0 || rounded == 1) {
		return g.spread(constant)
	}
	return constant
}

// spread repeats a single number for every point.
func (g *graph) spread(single tensor) tensor {
	return g.op("Expand", single, g.op("Shape", g.column(inputName, 0)))
}

// column takes one from a matrix with a row for each point.
func (g *graph) column(matrix tensor, k int) tensor {
	return g.op("Slice", matrix, g.integers(k), g.integers(k+1), g.integers(1))
}

// matrix puts columns side by side.
func (g *graph) matrix(columns []tensor) tensor {
	return g.opWith(attribute{"axis", 1}, "Concat", columns...)
}

func (g *graph) reshape(t tensor, shape ...int) tensor {
	return g.op("Reshape", t, g.integers(shape...))
}

// lookUp gives the element of a list at each index.
func (g *graph) lookUp(list []float64, indices tensor) tensor {
	return g.op("Gather", g.floats(list, len(list)), indices)
}

func (g *graph) add(a, b tensor) tensor { return g.op("Add", a, b) }
func (g *graph) sub(a, b tensor) tensor { return g.op("Sub", a, b) }
func (g *graph) mul(a, b tensor) tensor { return g.op("Mul", a, b) }
func (g *graph) div(a, b tensor) tensor { return g.op("Div", a, b) }

func (g *graph) scale(factor float64, t tensor) tensor { return g.mul(g.number(factor), t) }

func (g *graph) clamp(t tensor, low, high float64) tensor {
	return g.op("Min", g.op("Max", t, g.number(low)), g.number(high))
}

// ifAbove is then where a exceeds b, and otherwise elsewhere, as where either is NaN.
func (g *graph) ifAbove(a, b, then, otherwise tensor) tensor {
	return g.op("Where", g.op("Greater", a, b), then, otherwise)
}
