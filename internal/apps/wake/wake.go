// Package wake simulates the paper's reference flow: the wake of a cylinder at a Reynolds number of 100.
package wake

import (
	"cmp"
	"context"
	"math"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

const (
	reynolds = 100

	defaultResolution = 40
	minResolution     = 8
	maxResolution     = 128
	defaultSamples    = 5000
	maxSamples        = 1_000_000
)

// A run is counted in frames. Shedding starts on a coarse grid, settles on the fine one, and is then recorded.
const (
	framesPerTime = 10
	spinUpFrames  = 45 * framesPerTime
	settleFrames  = 20 * framesPerTime
	recordFrames  = recordTime*framesPerTime + 1
	recordTime    = 20
)

// WakeOptions sets up SimulateWake. The zero value gives the paper's data.
type WakeOptions struct {
	Resolution int                // cells per diameter at the cylinder, 8 to 128; 0 means 40
	Samples    int                // random points to record; 0 means 5000
	Seed       uint64             // chooses those points; the flow does not depend on it
	Progress   func(done float64) // if not nil, is told the share of the work done, up to 1
}

// Wake is twenty time units of periodic shedding. Lengths are in diameters, and speeds in units of the inflow.
type Wake struct {
	Reynolds   float64 `json:"reynolds"`
	Resolution int     `json:"resolution"`
	Cells      [2]int  `json:"cells"`
	TimeStep   float64 `json:"time_step"`
	Samples    int     `json:"samples"`
	Seed       uint64  `json:"seed"`

	Strouhal      float64 `json:"strouhal"`
	MeanDrag      float64 `json:"mean_drag"`
	DragAmplitude float64 `json:"drag_amplitude"`
	LiftAmplitude float64 `json:"lift_amplitude"`
	// Aperiodicity is the RMS part of the velocity in the sampled window that does not repeat.
	Aperiodicity float64 `json:"aperiodicity"`

	record *record
	cycle  *cycle
}

// SimulateWake computes the flow past a cylinder on the paper's domain. The same options give the same result.
// Doubling the resolution costs about ten times as much, and more beyond the default.
func SimulateWake(ctx context.Context, options WakeOptions) (*Wake, error) {
	resolution, samples := cmp.Or(options.Resolution, defaultResolution), cmp.Or(options.Samples, defaultSamples)
	if resolution < minResolution || resolution > maxResolution {
		return nil, faults.New("a resolution of %d is out of range; give %d to %d cells per diameter",
			resolution, minResolution, maxResolution)
	}
	if samples < 1 || samples > maxSamples {
		return nil, faults.New("cannot record %d samples; ask for 1 to %d", samples, maxSamples)
	}
	coarse, err := newRun(max(resolution/2, minResolution))
	if err != nil {
		return nil, err
	}
	fine, err := newRun(resolution)
	if err != nil {
		return nil, err
	}

	done, total := 0, spinUpFrames*coarse.frameCost()+(settleFrames+recordFrames)*fine.frameCost()
	advance := func(r run, frames int, record *record) error {
		for frame := range frames {
			if err := r.frame(ctx, frame, record); err != nil {
				return err
			}
			done += r.frameCost()
			if options.Progress != nil {
				options.Progress(float64(done) / float64(total))
			}
		}
		return nil
	}
	coarse.kick()
	if err := advance(coarse, spinUpFrames, nil); err != nil {
		return nil, err
	}
	fine.adopt(coarse.solver)
	if err := advance(fine, settleFrames, nil); err != nil {
		return nil, err
	}
	w := &Wake{
		Reynolds: reynolds, Resolution: resolution, Cells: [2]int{fine.x.n, fine.y.n}, TimeStep: fine.dt,
		Samples: samples, Seed: options.Seed, record: newRecord(samples, options.Seed),
	}
	if err := advance(fine, recordFrames, w.record); err != nil {
		return nil, err
	}
	if err := w.summarise(); err != nil {
		return nil, err
	}
	return w, nil
}

func (w *Wake) summarise() error {
	forces := w.record.forces
	first, last, periods := wholePeriods(forces.t, forces.lift)
	if periods == 0 {
		return errNoShedding
	}
	w.Strouhal = float64(periods) / (last - first)
	w.MeanDrag = meanBetween(forces.t, forces.drag, first, last)
	w.DragAmplitude, w.LiftAmplitude = amplitude(forces.drag), amplitude(forces.lift)
	var err error
	w.cycle, w.Aperiodicity, err = fitCycle(w.record.times, w.record.window, w.Strouhal)
	return err
}

// run is a solver with a time step that divides a frame.
type run struct {
	*solver
	steps int
	dt    float64
}

func newRun(resolution int) (run, error) {
	s, err := newSolver(resolution, 1.0/reynolds)
	if err != nil {
		return run{}, err
	}
	steps := math.Ceil(1 / (framesPerTime * s.stableStep()))
	return run{solver: s, steps: int(steps), dt: 1 / (framesPerTime * steps)}, nil
}

func (r run) frameCost() int { return r.steps * r.x.n * r.y.n }

// frame advances by one frame, and notes the flow at its start and the forces during it if record is not nil.
func (r run) frame(ctx context.Context, frame int, record *record) error {
	for step := range r.steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		if record == nil {
			r.step(r.dt)
			continue
		}
		var drag, lift float64
		if step == 0 {
			// The step finds the pressure that goes with the velocity it starts from.
			u, v := r.u.clone(), r.v.clone()
			drag, lift = r.step(r.dt)
			record.addFrame(frame, flow{u, v, r.startPressure})
		} else {
			drag, lift = r.step(r.dt)
		}
		record.addForces((float64(frame*r.steps+step)+0.5)*r.dt, drag, lift)
	}
	return nil
}
