package wake

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var (
	// window is where the paper samples the wake, on the grid of the public data.
	window = lattice{x: linspace(1, 8, 100), y: linspace(-2, 2, 50)}
	// view takes in the cylinder and the vortex street, for pictures.
	view = lattice{x: linspace(-2, 16, 181), y: linspace(-4, 4, 81)}
)

const framesPerView = 5

func linspace(from, to float64, n int) []float64 { return floats.Span(make([]float64, n), from, to) }

// flow is u, v and p at one time.
type flow [3]field

// vorticity differences the staggered velocities at the corners of the cells.
func (f flow) vorticity() field {
	u, v := f[0], f[1]
	curl := newField(u.x, v.y)
	for i := range curl.x {
		column, along, west, east := curl.column(i), u.column(i), v.column(i), v.column(i+1)
		for j := range column {
			column[j] = (east[j]-west[j])/(v.x[i+1]-v.x[i]) - (along[j+1]-along[j])/(u.y[j+1]-u.y[j])
		}
	}
	return curl
}

// record keeps what is wanted of each frame, so that no whole field need be stored.
type record struct {
	times   []float64
	samples struct {
		x, y, t []float64
		values  [3][]float64
	}
	shares [][]share     // for each frame
	window [3]*mat.Dense // u, v, p: a row a frame, a column a point of the window
	views  [][][]float64 // u, v, p and vorticity at every framesPerView-th frame
	forces struct{ t, drag, lift []float64 }
}

// share is the weight of a frame in the cubic that interpolates a sample in time.
type share struct {
	sample int
	weight float64
}

func newRecord(samples int, seed uint64) *record {
	r := &record{times: linspace(0, recordTime, recordFrames), shares: make([][]share, recordFrames)}
	for c := range r.window {
		r.window[c] = mat.NewDense(recordFrames, window.size(), nil)
		r.samples.values[c] = make([]float64, samples)
	}
	random := rand.New(rand.NewPCG(seed, 0))
	within := func(nodes []float64) float64 { return nodes[0] + random.Float64()*(nodes[len(nodes)-1]-nodes[0]) }
	for k := range samples {
		r.samples.x = append(r.samples.x, within(window.x))
		r.samples.y = append(r.samples.y, within(window.y))
		r.samples.t = append(r.samples.t, within(r.times))
		first, weights := cubicWeights(r.times, r.samples.t[k])
		for a, weight := range weights {
			r.shares[first+a] = append(r.shares[first+a], share{sample: k, weight: weight})
		}
	}
	return r
}

func (r *record) addFrame(frame int, now flow) {
	for c, f := range now {
		r.window[c].SetRow(frame, window.sample(f.at))
		for _, s := range r.shares[frame] {
			r.samples.values[c][s.sample] += s.weight * f.at(r.samples.x[s.sample], r.samples.y[s.sample])
		}
	}
	if frame%framesPerView != 0 {
		return
	}
	var columns [][]float64
	for _, f := range append(now[:], now.vorticity()) {
		columns = append(columns, view.sample(func(x, y float64) float64 {
			if inCylinder(x, y) {
				return 0
			}
			return f.at(x, y)
		}))
	}
	r.views = append(r.views, columns)
}

func (r *record) addForces(t, drag, lift float64) {
	if t > recordTime {
		return
	}
	r.forces.t = append(r.forces.t, t)
	r.forces.drag = append(r.forces.drag, drag)
	r.forces.lift = append(r.forces.lift, lift)
}
