package patches

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/elements"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Unknowns are fitted to data by variable projection: they are held while the fields are solved for, and then moved by
// Levenberg-Marquardt on the data's misfit alone. Moving all at once would draw them to where the patches meet the laws
// more easily. Each counts in units of its scale here.

// fit is the state of that search within one pass.
type fit struct {
	Best     []float64 `cbor:"best"` // the unknowns with the least misfit so far, in the user's units
	Misfit   float64   `cbor:"misfit"`
	Normal   gram      `cbor:"normal"`             // there
	Radius   float64   `cbor:"radius"`             // of a step, as a share of each unknown
	IsOver   bool      `cbor:"over"`               // it has gone back to the best, to end there
	Weighing *weighing `cbor:"weighing,omitempty"` // there, if laws are learnt
}

// gram has the products of each unknown's sensitivity, and last of the misfit, with each other.
type gram [][]float64

func newGram(unknowns int) gram { return numbers.Zeros(unknowns+1, unknowns+1) }

// gramOf takes two lists of columns whose products are symmetric.
func gramOf(left, right [][]float64) gram {
	g := newGram(len(left) - 1)
	for i, a := range left {
		for j, b := range right[:i+1] {
			g[i][j] = floats.Dot(a, b)
			g[j][i] = g[i][j]
		}
	}
	return g
}

// square is the quadratic form of a step in the unknowns.
func (g gram) square(step []float64) (sum float64) {
	for i, change := range step {
		sum += change * floats.Dot(g[i][:len(step)], step)
	}
	return sum
}

// fits tells a problem whose unknowns are found from data.
func fits(p *problems.Problem) bool { return len(p.Unknowns) > 0 && len(p.Data) > 0 }

// sense adds a solution's sensitivities to a tally, and to those of the windows before it.
func (r *run) sense(into tally, s *solved, share float64) {
	unknowns := len(r.task.Problem.Unknowns)
	if len(r.windows) == 0 {
		r.sensitivities = make([][]float64, unknowns)
	}
	steps := make([][]float64, unknowns)
	for k, sofar := range r.sensitivities {
		var before *elements.Mesh
		if len(r.windows) > 0 {
			last := r.windows[len(r.windows)-1]
			before, sofar = new(last.With(sofar[len(sofar)-len(last.Coefficients()):])), sofar[:len(sofar)-unknowns]
		}
		steps[k] = s.Sensitivity(k, before)
		r.sensitivities[k] = append(sofar, steps[k]...)
	}
	for i, a := range steps {
		for j, b := range steps[:i+1] {
			for f, product := range s.Products(a, b) {
				into.OfFields[f][i][j] += share * product
				into.OfFields[f][j][i] = into.OfFields[f][i][j]
			}
		}
	}
}

// observe puts into a tally the misfits of the observations and priors, and their sensitivities. It takes the model of the
// whole domain, as an observation may be of an integral.
func (r *run) observe(into tally, whole *models.Model) {
	const probe = 1e-5 // of an unknown
	values, unclamped := whole.Unknowns(), *whole.Ansatz
	unclamped.Clamps = nil
	whole = &models.Model{Problem: whole.Problem, Ansatz: &unclamped, Parameters: whole.Parameters}
	r.unevenness = map[string]gram{}
	for _, term := range r.measured() {
		own, all := newGram(len(r.sensitivities)), *r.tables()[term]
		// A long table goes in parts, each spread evenly through it, so that its sensitivities are never all in memory.
		parts := (all.Len() + residuals.MostRows - 1) / residuals.MostRows
		for part := range parts {
			set, columns := all.Where(func(i int) bool { return i%parts == part }), [][]float64{}
			for k, sensitivity := range r.sensitivities {
				share := probe * max(math.Abs(values[k])/r.task.Scales.Unknowns[k], leastSize)
				columns = append(columns, slices.Concat(whole.Slopes(sensitivity, share, term.Rows...)(set)...))
			}
			columns = append(columns, slices.Concat(whole.Residuals(term, set)...))
			own.add(gramOf(columns, columns), 1)
			if part == 0 {
				r.unevenness[term.Name] = unevennessOf(term, set, columns)
			}
		}
		for _, row := range r.unevenness[term.Name] {
			floats.Scale(float64(parts), row)
		}
		last := len(r.sensitivities)
		into.OfData[term.Name], r.Misses[term.Name] = own, math.Sqrt(own[last][last]/float64(all.Len()*len(term.Rows)))
	}
}

// rows is the most of a table that the unknowns are fitted to, or 0 if there are none. It is all, or as many as half of any seconds allow.
func (r *run) rows() int {
	const slopesInSecond = 20_000 // rows times unknowns, for a search of some twenty trials
	p := r.task.Problem
	switch {
	case !fits(p):
		return 0
	case p.Settings.Seconds == 0:
		return residuals.EveryRow
	}
	return max(int(min(p.Settings.Seconds*slopesInSecond/float64(len(p.Unknowns)+1), residuals.EveryRow)), residuals.MostRows)
}

// tables holds those rows.
func (r *run) tables() residuals.Sample {
	if r.observed == nil {
		r.observed = residuals.Tables(r.task.Problem, cmp.Or(r.rows(), residuals.MostRows))
	}
	return r.observed
}

// measured lists the terms that are observations or priors.
func (r *run) measured() []*problems.Term {
	return slices.DeleteFunc(slices.Clone(r.task.Problem.Terms), func(term *problems.Term) bool { return term.Data == nil || isOfLaw(term) })
}

// misfitOf takes the number of parameters that a term has settled.
func (r *run) misfitOf(t tally, term *problems.Term, fitted float64) estimates.Misfit {
	lastDigits := 1e-14
	if r.laws != nil {
		lastDigits = 1e-7 // or rounding in the normal equations would pass for knowledge of a law
	}
	n, rows := len(t.Unknowns), r.tables()[term].Len()*len(term.Rows)
	rounding := float64(rows) * numbers.Square(lastDigits*r.task.Scales.Terms[term])
	return estimates.Misfit{Term: term, Squares: t.OfData[term.Name][n][n] + rounding, Rows: rows, Fitted: fitted}
}

// add takes in a term's products, in units of its noise.
func (g gram) add(own gram, variance float64) {
	for i := range g {
		floats.AddScaled(g[i], 1/variance, own[i])
	}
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

// refit takes the tally of the unknowns that were tried, or nil if the fields could not be solved for. It gives the next
// to try, and whether they are too near to these to be worth it.
func (r *run) refit(tried []float64, t *tally) (next []float64, isNear bool) {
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
		return r.refit(tried, t)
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

// fitAgain comes at the end of a pass. It gives unknowns with which to do that again, or else adds their noise to the tally.
func (r *run) fitAgain(whole *models.Model) (unknowns []float64) {
	if !fits(r.task.Problem) {
		return nil
	}
	r.observe(r.Tally, whole)
	tried := r.mesh.Unknowns()
	next, isNear := r.refit(tried, &r.Tally)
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
	next, _ := r.refit(r.mesh.Unknowns(), nil)
	r.Tally = r.newTally()
	return next
}
