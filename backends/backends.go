// Package backends finds, fetches and opens the XLA plugin of a TPU, a CUDA GPU or the CPU.
//
// It never falls back: a device that is present but cannot be used is an error. A build without cgo has no XLA, and
// gives only a CPU that is opened on demand, for work that compiles nothing.
//
// Its exported names are kept from release to release. Most programs are better served by [github.com/dcpinn/dcpinn].
package backends

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	gomlx "github.com/gomlx/gomlx/backends"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

const (
	tpu  = "tpu"
	cuda = "cuda"
	cpu  = "cpu"
	auto = "auto"

	pluginVariable = "DCPINN_PLUGIN"

	// Each CPU device has threads of its own.
	maxCPUDevices     = 256
	defaultCPUDevices = 8
)

var errNoXLA = faults.New("this dcpinn was built without cgo, so it has no XLA, which Adam, L-BFGS, the paper's presets, very large " +
	"problems and the accelerators need; install a C compiler, and build it again with CGO_ENABLED=1")

// kinds stands in the order of preference.
var kinds = []string{tpu, cuda, cpu}

// Options says what to open. The zero value takes the best device that is present.
type Options struct {
	// Kind is "cpu", "cuda", "tpu", or "auto" or "" for the first present of TPU, CUDA and CPU.
	Kind string
	// Plugin is the path of a PJRT plugin. The default is $DCPINN_PLUGIN, or else one that is found or fetched.
	// Where Kind leaves the choice open and the file's name shows a kind, that kind is taken.
	Plugin string
	// Devices is how many devices are needed; the CPU is split into that many. The default is one accelerator, or
	// a CPU device for each core, up to eight.
	Devices int
	// FastProducts lets an accelerator multiply float32 matrices in its own coarser format: TF32 on a GPU, and
	// bfloat16 on a TPU.
	FastProducts bool
	// Notify, if not nil, is told in a line of anything slow or surprising, such as a download.
	Notify func(string)
	// OnDemand puts off finding, fetching and opening the CPU's plugin until [Backend.Load] asks for it. An accelerator,
	// or a plugin that is named, is still opened at once, so that a fault in it shows early.
	OnDemand bool
	// Work, if it is not 0, is the number of operations in a step that an accelerator could take over. Where Kind leaves the
	// choice open and that is too few to gain by, the CPU is taken, and nothing is fetched for the accelerator.
	Work float64
	// WorkInFloat64 tells that this work is in float64, for which an open choice passes over a TPU.
	WorkInFloat64 bool
}

// Backend is an open plugin. Its float32 matrix products are true float32, unless FastProducts was asked for.
// One that is opened on demand has only its Kind and Devices until it is loaded.
type Backend struct {
	Kind    string // "cpu", "cuda" or "tpu"
	Plugin  string // the plugin's path
	Devices int    // how many devices share the points
	Tuned   bool   // XLA compiles plain matrix products for their sizes; see xlaflags.CPU
	XLA     gomlx.Backend

	demand  *demand
	holders *atomic.Int32 // beside its owner
}

// demand is a plugin that is not open yet.
type demand struct {
	once sync.Once
	open func() (*Backend, error)
	err  error
}

// Load opens the plugin of a backend that was opened on demand. Whoever is about to compile calls it.
func (b *Backend) Load() error {
	d := b.demand
	if d == nil {
		return nil
	}
	d.once.Do(func() {
		opened, err := d.open()
		d.err = err
		if err == nil {
			b.Plugin, b.Tuned, b.XLA = opened.Plugin, opened.Tuned, opened.XLA
		}
	})
	return d.err
}

// Open finds or fetches a plugin and opens it. A mistyped kind, an absent device or a bad plugin path is a faults.Input.
//
// For a TPU or CUDA it sets GOPJRT_CUDA_CHECKS=0 in the process's environment.
func Open(ctx context.Context, o Options) (*Backend, error) {
	return thisMachine().open(ctx, o)
}

// Close frees the devices. Nothing compiled for them may be used afterwards.
func (b *Backend) Close() {
	if b.holders != nil {
		left := b.holders.Add(-1)
		if left >= 0 {
			return
		}
	}
	if b.XLA != nil {
		b.XLA.Finalize()
		returnFreedMemory()
	}
}

// Hold puts off what Close does until release is called, for work that may outlast the backend's owner.
func (b *Backend) Hold() (release func()) {
	if b.holders == nil {
		return func() {}
	}
	b.holders.Add(1)
	return sync.OnceFunc(b.Close)
}

// FastFloat64 tells whether the device has float64 in hardware. A TPU emulates it.
func (b *Backend) FastFloat64() bool {
	return b.Kind != tpu
}

func (m machine) open(ctx context.Context, o Options) (*Backend, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if o.Notify == nil {
		o.Notify = func(string) {}
	}
	kind, named, err := m.choose(o)
	if err != nil {
		return nil, err
	}
	if o.Devices < 0 || kind == cpu && o.Devices > maxCPUDevices {
		return nil, faults.New("cannot use %d devices; give --devices a count from 1 to %d", o.Devices, maxCPUDevices)
	}
	if o.Devices == 0 {
		o.Devices = 1
		if kind == cpu {
			// Cores that each work through their own points beat cores that share every small product.
			o.Devices = min(runtime.GOMAXPROCS(0), defaultCPUDevices)
		}
	}
	if o.FastProducts && kind == cpu {
		o.Notify("the CPU has no faster products, so they stay true float32")
	}
	if o.OnDemand && kind == cpu && o.Plugin == "" && (named == "" || m.lacksXLA) {
		later := &demand{open: func() (*Backend, error) { return m.openKind(ctx, kind, named, o) }}
		return &Backend{Kind: kind, Devices: o.Devices, demand: later, holders: new(atomic.Int32)}, nil
	}
	b, err := m.openKind(ctx, kind, named, o)
	if err != nil && kind != cpu && ctx.Err() == nil {
		err = fmt.Errorf("the %s device cannot be used: %w; or pass --backend cpu to run on the CPU", kind, err)
	}
	return b, err
}

func (m machine) openKind(ctx context.Context, kind, named string, o Options) (*Backend, error) {
	if m.lacksXLA {
		return nil, errNoXLA
	}
	found, err := m.find(ctx, kind, named)
	if err == nil && found.path == "" {
		found, err = m.fetch(ctx, kind, o.Notify)
	}
	if err != nil {
		return nil, err
	}
	if version := m.otherVersion(kind, found); version != "" {
		if pinned, err := m.fetch(ctx, kind, o.Notify); err == nil {
			found = pinned
		} else {
			o.Notify(fmt.Sprintf("trying Python's %s plugin, of the untested version %s, as the pinned one cannot be had: %v", kind, version, err))
		}
	}
	restoreSignals := keepSignals()
	opened, err := m.load(kind, found.path, o.Devices)
	restoreSignals()
	if err != nil {
		return nil, fmt.Errorf("cannot open %s (from %s): %w; set %s to a plugin that works here", found.path, found.source, err, pluginVariable)
	}
	b := &Backend{Kind: kind, Plugin: found.path, Devices: o.Devices, Tuned: isTuned(found.path), XLA: opened, holders: new(atomic.Int32)}
	// GoMLX hides the client's platform, but a device's description starts with it.
	device := opened.DeviceDescription(0)
	if driven, count := kindOfName(device), opened.NumDevices(); driven != "" && driven != kind {
		err = faults.New("%s drives %s, which is no %s device; name another plugin or backend", found.path, device, kind)
	} else if count < o.Devices {
		err = faults.New("%d devices were asked for, but the %s plugin has %d; lower --devices", o.Devices, kind, count)
	}
	if err != nil {
		b.Close()
		return nil, err
	}
	b.setProducts(o)
	return b, nil
}
