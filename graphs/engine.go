// Package graphs builds the GoMLX graphs that train a network, and runs them through XLA.
//
// Points lie along the last axis of every array, and are worked through in tiles that fit the processor's cache.
// All reverse passes are written here, as matrix products: GoMLX's own gradient of a product is many times slower,
// and mending it would change a table that the whole process shares.
//
// Its exported names are kept from release to release; the members of the internal types that they mention are not.
// Most programs are better served by [github.com/dcpinn/dcpinn].
package graphs

import (
	"fmt"
	"time"

	"github.com/gomlx/gomlx/pkg/core/distributed"
	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"

	"github.com/dcpinn/dcpinn/backends"
)

type node = *graph.Node

// Engine is a device and the precision to use on it.
type Engine struct {
	Backend *backends.Backend
	Float64 bool
	Nested  bool // take derivatives by nested gradients, not by Taylor mode

	// Compiling adds up the time spent building and compiling graphs.
	Compiling time.Duration

	xla       *nestingBackend
	jacobians map[string]*graph.Graph
	normals   map[string]*normalPrograms
	matrices  *normalMatrices
	fronts    map[frontShape]frontPrograms
}

// Close frees the graphs that the engine keeps for reuse.
func (e *Engine) Close() {
	for _, g := range e.jacobians {
		g.Finalize()
	}
	for _, programs := range e.normals {
		programs.close()
	}
	if e.matrices != nil {
		e.matrices.free()
	}
	for _, programs := range e.fronts {
		if programs.square != nil {
			programs.square.Finalize()
		}
		programs.eliminate.close()
	}
	e.jacobians, e.normals, e.matrices, e.fronts = nil, nil, nil, nil
}

func (e *Engine) backend() *nestingBackend {
	if e.xla == nil {
		e.xla = &nestingBackend{Backend: e.Backend.XLA}
	}
	return e.xla
}

func (e *Engine) devices() int { return e.Backend.Devices }

func (e *Engine) aim() aim {
	if e.Backend.Tuned {
		return quickCompile
	}
	return anyForm
}

func (e *Engine) dtype() dtypes.DType {
	if e.Float64 {
		return dtypes.Float64
	}
	return dtypes.Float32
}

func (e *Engine) shape(dimensions ...int) shapes.Shape { return shapes.Make(e.dtype(), dimensions...) }

// guard is the one boundary at which GoMLX's panics become errors.
func guard(doing string, work func()) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("XLA failed while %s: %v", doing, cause)
		}
	}()
	work()
	return nil
}

// check panics at an error, for guard to catch.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

// compile builds a function of arrays of fixed shapes, to run on every device. It panics, so it needs a guard.
func (e *Engine) compile(name string, inputs []shapes.Shape, build func(b builder, inputs []node) []node) *graph.Graph {
	return e.compileOn(e.devices(), e.dtype(), name, inputs, build)
}

func (e *Engine) compileOn(devices int, dtype dtypes.DType, name string, inputs []shapes.Shape, build func(builder, []node) []node) *graph.Graph {
	start := time.Now()
	g := graph.NewGraph(e.backend(), name)
	if devices > 1 {
		mesh, err := distributed.NewDeviceMesh([]int{devices}, []string{"points"})
		check(err)
		check(g.SetSPMD(mesh))
	}
	b := builder{g: g, dtype: dtype, xla: e.xla, aim: e.aim()}
	g.Compile(build(b, b.parameters(inputs))...)
	e.Compiling += time.Since(start)
	return g
}
