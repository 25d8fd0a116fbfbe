package backends

import (
	"context"
	"sync/atomic"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// OpenStandIn opens the CPU's plugin as that of an accelerator would be opened, so that the programs written for it are
// the accelerator's own. It serves to inspect them on a machine with no such device.
func OpenStandIn(ctx context.Context, o Options) (*Backend, error) {
	kind := o.Kind
	if kind != tpu && kind != cuda {
		return nil, faults.New("only %s and %s have a stand-in, not %q", tpu, cuda, kind)
	}
	b, err := Open(ctx, Options{Kind: cpu, Devices: 1})
	if err != nil {
		return nil, err
	}
	b.Close()
	b.Kind, b.Tuned, b.holders = kind, false, new(atomic.Int32)
	if b.XLA, err = load(kind, b.Plugin, 1); err != nil {
		return nil, err
	}
	b.setProducts(o)
	return b, nil
}
