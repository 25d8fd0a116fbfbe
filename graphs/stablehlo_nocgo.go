//go:build !cgo

package graphs

import "github.com/gomlx/gomlx/pkg/core/tensors"

// stableHLOProgram is never run in a build without cgo, in which no accelerator opens.
type stableHLOProgram struct {
	engine *Engine
	text   string
}

func (*stableHLOProgram) run(...*tensors.Tensor) []*tensors.Tensor { panic("this build has no XLA") }

func (*stableHLOProgram) close() {}
