// Package runs takes a problem from its data to the files of a run. The command and the library both go through it.
package runs

import (
	"context"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

// Host is what a run needs to know of its machine and its user, beyond the problem's settings.
type Host struct {
	Plugin string       // as in backends.Options
	Notify func(string) // likewise
}

// Open opens the devices that the problem's settings ask for. The CPU's plugin waits until something is compiled.
func (h Host) Open(ctx context.Context, p *problems.Problem) (*backends.Backend, error) {
	work, inFloat64 := trainers.Work(p)
	return backends.Open(ctx, backends.Options{Kind: p.Settings.Backend, Devices: p.Settings.Devices, FastProducts: p.Settings.Products == "fast",
		Plugin: h.Plugin, Notify: h.Notify, OnDemand: true, Work: work, WorkInFloat64: inFloat64})
}

// Train is trainers.Train on devices that are opened for it, and freed after it.
func (h Host) Train(ctx context.Context, p *problems.Problem, options trainers.Options) (_ *trainers.Outcome, err error) {
	if options.Backend, err = h.Open(ctx, p); err != nil {
		return nil, err
	}
	defer options.Backend.Close()
	return trainers.Train(ctx, p, options)
}
