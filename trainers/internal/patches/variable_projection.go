package patches

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Unknowns are fitted to data by variable projection: they are held while the fields are solved for, and then moved by
// Levenberg-Marquardt on the data's misfit alone. Moving all at once would draw them to where the patches meet the equations
// more easily. Each counts in units of its scale here.

// fit is the state of the search for the unknowns within one pass.
type fit struct {
	Best     []float64 `cbor:"best"` // the unknowns with the least misfit so far, in the user's units
	Misfit   float64   `cbor:"misfit"`
	Normal   gram      `cbor:"normal"`             // there
	Radius   float64   `cbor:"radius"`             // of a step, as a share of each unknown
	IsOver   bool      `cbor:"over"`               // it has gone back to the best, to end there
	Weighing *weighing `cbor:"weighing,omitempty"` // there, if laws are learnt
}

// fitsUnknowns tells a problem whose unknowns are found from data.
func fitsUnknowns(p *problems.Problem) bool { return len(p.Unknowns) > 0 && len(p.Data) > 0 }

// misfitOf gives a term's sum of squares in a tally. Fitted is the number of parameters that the term has settled.
func (r *run) misfitOf(t tally, term *problems.Term, fitted float64) estimates.Misfit {
	lastDigits := 1e-14
	if r.laws != nil {
		lastDigits = 1e-7 // or rounding in the normal equations would pass for knowledge of a law
	}
	n, rows := len(t.Unknowns), r.tables()[term].Len()*len(term.Rows)
	rounding := float64(rows) * numbers.Square(lastDigits*r.task.Scales.Terms[term])
	return estimates.Misfit{Term: term, Squares: t.OfData[term.Name][n][n] + rounding, Rows: rows, Fitted: fitted}
}

// likelihood gives the normal equations of the data and the priors, each in units of its own noise, and the negative logarithm
// of the posterior.
func (r *run) likelihood(t tally) (normal gram, misfit float64) {
	free := len(t.Unknowns) // of any prior
	for _, term := range r.measured() {
		if term.IsPrior() {
			free -= len(term.Rows)
		}
	}
	normal = newGram(len(t.Unknowns))
	for _, term := range r.measured() {
		own := r.misfitOf(t, term, float64(max(free, 0)))
		if variance := numbers.Square(term.Noise); variance > 0 {
			normal.add(t.OfData[term.Name], variance)
			misfit += own.Squares / variance / 2
		} else {
			normal.add(t.OfData[term.Name], own.Squares/own.Freedom())
			misfit += own.Freedom() / 2 * math.Log(own.Squares)
		}
	}
	return normal, misfit
}

// nextUnknowns takes one step of the fit. It takes the unknowns that were tried and their tally, which is nil if the fields
// could not be solved for. It gives the next unknowns to try, and whether they are too near to these to be worth it.
func (r *run) nextUnknowns(tried []float64, t *tally) (next []float64, isNear bool) {
	const widest, distrusted, shortest = 0.9, 0.02, 1e-6
	unnoticed := 1e-4 // a fall in χ²
	if r.laws != nil {
		unnoticed = 0.1 // as each new choice of the prior moves the best point a little
	}
	f, isBetter := &r.Fit, false
	if t != nil {
		normal, misfit := r.likelihood(*t)
		if f.Weighing != nil {
			normal, misfit = r.penalised(*t, tried, f.Weighing)
		}
		isBetter = f.Best == nil || f.IsOver || misfit <= f.Misfit
		if isBetter {
			if r.laws != nil && f.Weighing.mayChange() {
				f.Weighing = r.weigh(*t, tried)
				normal, misfit = r.penalised(*t, tried, f.Weighing)
			}
			f.Best, f.Misfit, f.Normal, f.Radius = tried, misfit, normal, min(2*numbers.PositiveOr(f.Radius, widest), widest)
		}
	}
	if !isBetter {
		f.Radius = r.stride(floats.SubTo(make([]float64, len(tried)), tried, f.Best)) / 4
	}
	next, step := r.stepFrom(f.Best, f.Normal, f.Radius)
	isSlight := f.Normal.square(step) < unnoticed
	if isSlight && f.Radius < widest && f.Radius > distrusted { // it may be so only because an earlier step overshot
		_, whole := r.stepFrom(f.Best, f.Normal, widest)
		isSlight = f.Normal.square(whole) < unnoticed
	}
	isNear = f.IsOver || f.Radius < shortest || isSlight || t != nil && r.isWithinTolerance(*t, step)
	if w := f.Weighing; !w.mayChange() {
		w.Held++
		if isBetter && !isNear && w.Held >= mostHeld {
			next, _ = r.stepFrom(f.Best, f.Normal, widest) // all of which counts as error
			isNear = true
		}
	}
	if w := f.Weighing; isNear && isBetter && w != nil && !w.Foresees {
		w.Foresees, w.Changes, f.IsOver, f.Radius, f.Misfit = true, 0, false, 0, math.MaxFloat64
		return r.nextUnknowns(tried, t)
	}
	if isNear && !isBetter {
		f.IsOver = true
		return f.Best, false
	}
	return next, isNear
}

func (r *run) isWithinTolerance(t tally, step []float64) bool {
	for f, own := range t.OfFields {
		if own.square(step) > numbers.Square(r.tolerance()*t.size(f)) {
			return false
		}
	}
	return true
}

// leastSize is the share of its scale that an unknown near 0 counts as.
const leastSize = 1.0 / 20

// sizeOf is what a change in an unknown is measured by, which lets it pass through 0.
func (r *run) sizeOf(k int) float64 {
	return max(math.Abs(r.Fit.Best[k]), leastSize*r.task.Scales.Unknowns[k])
}

func (r *run) stride(changes []float64) (longest float64) {
	if r.laws != nil {
		return r.laws.Stride(r.Fit.Best, changes)
	}
	for k, change := range changes {
		longest = max(longest, math.Abs(change)/r.sizeOf(k))
	}
	return longest
}

// stepFrom damps Gauss-Newton's step until it is within a radius. An unknown that it would take past a bound stops there.
func (r *run) stepFrom(from []float64, normal gram, radius float64) (next, step []float64) {
	const leastDamping, held = 1e-13, 1e30
	if r.laws != nil {
		return r.laws.Step(from, normal, radius)
	}
	n, scales, bounds := len(from), r.task.Scales.Unknowns, r.task.Problem.Unknowns
	largest, pinned := math.SmallestNonzeroFloat32, map[int]float64{}
	for k := range n {
		largest = max(largest, normal[k][k]*numbers.Square(r.sizeOf(k)/scales[k]))
	}
	for damping := leastDamping * largest; damping < held*largest; {
		matrix, pull := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
		for i := range n {
			for j := range n {
				matrix.SetSym(i, j, normal[i][j])
			}
			matrix.SetSym(i, i, normal[i][i]+damping*numbers.Square(scales[i]/r.sizeOf(i)))
			pull.SetVec(i, -normal[i][n])
			if at, isPinned := pinned[i]; isPinned {
				pull.SetVec(i, held*matrix.At(i, i)*(at-from[i])/scales[i])
				matrix.SetSym(i, i, held*matrix.At(i, i))
			}
		}
		var factors mat.Cholesky
		if factors.Factorize(matrix) {
			_ = factors.SolveVecTo(pull, pull) // which only warns of the condition
		}
		changes, count := floats.MulTo(make([]float64, n), pull.RawVector().Data, scales), len(pinned)
		if factors.IsEmpty() || !(r.stride(changes) <= radius) {
			damping, pinned = 2*damping, map[int]float64{}
			continue
		}
		next = floats.AddTo(changes, from, changes)
		for k, u := range bounds {
			if at, isPinned := pinned[k]; isPinned {
				next[k] = at
			} else if next[k] < u.Min || next[k] > u.Max {
				pinned[k] = min(max(next[k], u.Min), u.Max)
			}
		}
		if len(pinned) == count {
			return next, pull.RawVector().Data
		}
	}
	return slices.Clone(from), make([]float64, n)
}

// fitAgain takes the model of a whole pass. It gives other unknowns to do the pass again with or, once the fit has converged,
// adds their uncertainty to the tally and gives nil.
func (r *run) fitAgain(whole *models.Model) (unknowns []float64) {
	if !fitsUnknowns(r.task.Problem) {
		return nil
	}
	r.addObservations(r.Tally, whole)
	tried := r.mesh.Unknowns()
	next, isNear := r.nextUnknowns(tried, &r.Tally)
	if !isNear {
		if r.time < 0 { // where each trial is the model to show, if the run ends now
			r.addNoise(r.Tally, floats.SubTo(make([]float64, len(next)), next, tried))
		}
		r.Tally = r.newTally()
		return next
	}
	r.addNoise(r.Tally, floats.SubTo(next, next, tried))
	r.Fit = fit{}
	return nil
}

// retreat gives unknowns nearer to the best, after the fields could not be solved for, or nil if there are none to go back to.
func (r *run) retreat() []float64 {
	if r.Fit.Best == nil || r.Fit.IsOver {
		return nil
	}
	next, _ := r.nextUnknowns(r.mesh.Unknowns(), nil)
	r.Tally = r.newTally()
	return next
}
