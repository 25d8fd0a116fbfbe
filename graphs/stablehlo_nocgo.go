//go:build !cgo

package graphs

import "github.com/gomlx/gomlx/pkg/core/tensors"

// plainProgram is never run in a build without cgo, in which no accelerator opens.
type plainProgram struct {
	engine *Engine
	text   string
}

func (*plainProgram) run(...*tensors.Tensor) []*tensors.Tensor { panic("this build has no XLA") }

func (*plainProgram) close() {}
