//go:build cgo

package graphs

import (
	"time"

	"github.com/gomlx/go-xla/pkg/pjrt"
	"github.com/gomlx/gomlx/pkg/core/tensors"
	"k8s.io/klog/v2"
)

// stableHLOProgram is StableHLO that was written by hand, for the operations that GoMLX lacks. It runs on the first device,
// and shares its tensors with the graphs. Its methods panic, so they need a guard.
type stableHLOProgram struct {
	engine *Engine
	text   string
	loaded *pjrt.LoadedExecutable
}

func (p *stableHLOProgram) run(inputs ...*tensors.Tensor) (outputs []*tensors.Tensor) {
	buffers := make([]*pjrt.Buffer, len(inputs))
	for i, input := range inputs {
		buffer, err := input.Buffer(p.engine.xla, 0)
		check(err)
		buffers[i] = buffer.(*pjrt.Buffer)
	}
	if p.loaded == nil {
		klog.V(2).Infof("StableHLO program:\n%s\n", p.text) // as GoMLX logs its own
		began := time.Now()
		// GoMLX hides its client, but every buffer knows it.
		loaded, err := buffers[0].Client().Compile().WithStableHLO([]byte(p.text)).Done()
		check(err)
		p.loaded, p.engine.Compiling = loaded, p.engine.Compiling+time.Since(began)
	}
	results, err := p.loaded.Execute(buffers...).DonateNone().OnDeviceByNum(0).Done()
	check(err)
	for _, result := range results {
		output, err := tensors.FromBuffer(p.engine.xla, result)
		check(err)
		outputs = append(outputs, output)
	}
	return outputs
}

func (p *stableHLOProgram) close() {
	if p.loaded != nil {
		_ = p.loaded.Destroy()
	}
}
