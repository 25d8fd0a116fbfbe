package patches

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Unknowns are fitted to data by variable projection: they are held while the fields are solved for, and then moved by
// Levenberg-Marquardt on the data's misfit alone. Moving all at once would draw them to where the patches meet the laws
// more easily. Each counts in units of its scale here.

// fit is the state of that search within one pass.
type fit struct {
	Best   []float64 `cbor:"best"` // the unknowns with the least misfit so far, in the user's units
	Misfit float64   `cbor:"misfit"`
	Normal gram      `cbor:"normal"` // there
	Radius float64   `cbor:"radius"` // of a step, as a share of each unknown
	IsOver bool      `cbor:"over"`   // it has gone back to the best, to end there
}

// gram has the products of each unknown's sensitivity, and last of the misfit, with each other.
type gram [][]float64

func newGram(unknowns int) gram { return numbers.Zeros(unknowns+1, unknowns+1) }

// square is the quadratic form of a step in the unknowns.
func (g gram) square(step []float64) (sum float64) {
	for i, change := range step {
		sum += change * floats.Dot(g[i][:len(step)], step)
	}
	return sum
}

// fits tells a problem whose unknowns are found from data.
func fits(p *problems.Problem) bool { return len(p.Unknowns) > 0 && len(p.Data) > 0 }

// sense adds a solution's sensitivities to a tally, and gives them.
func (r *run) sense(into tally, s *solved, share float64) (steps [][]float64) {
	for k := range r.task.Problem.Unknowns {
		if len(r.windows) > 0 {
			steps = append(steps, s.Sensitivity(k, &r.sensitivities[k]))
		} else {
			steps = append(steps, s.Sensitivity(k, nil))
		}
	}
	for term, columns := range s.Observed(s.residuals, steps...) {
		for i, a := range columns {
			for j, b := range columns {
				into.OfData[term.Name][i][j] += floats.Dot(a, b)
			}
		}
	}
	for i, a := range steps {
		for j, b := range steps {
			for f, product := range s.Products(a, b) {
				into.OfFields[f][i][j] += share * product
			}
		}
	}
	return steps
}

// likelihood gives the normal equations of all the data, with each table in units of its own noise, and the negative
// logarithm of the likelihood.
func (r *run) likelihood(t tally) (normal gram, misfit float64) {
	const lastDigits = 1e-14
	n := len(r.task.Problem.Unknowns)
	normal = newGram(n)
	for _, term := range r.task.Problem.Terms {
		if own := t.OfData[term.Name]; term.Data != nil {
			rows := float64(r.task.Probe[term].Len() * len(term.Rows))
			variance := own[n][n]/max(rows-float64(n), 1) + numbers.Square(lastDigits*r.task.Scales.Terms[term])
			for i := range normal {
				floats.AddScaled(normal[i], 1/variance, own[i])
			}
			misfit += rows / 2 * math.Log(variance)
		}
	}
	return normal, misfit
}

// refit takes the tally of the unknowns that were tried, or nil if the fields could not be solved for. It gives the next
// to try, and whether they are too near to these to be worth it.
func (r *run) refit(tried []float64, t *tally) (next []float64, isNear bool) {
	const widest, shortest, unnoticed = 0.9, 1e-6, 1e-4 // the last is a fall in χ²
	f, isBetter := &r.Fit, false
	if t != nil {
		normal, misfit := r.likelihood(*t)
		if isBetter = f.Best == nil || f.IsOver || misfit <= f.Misfit; isBetter {
			f.Best, f.Misfit, f.Normal, f.Radius = tried, misfit, normal, min(2*numbers.PositiveOr(f.Radius, widest), widest)
		}
	}
	if !isBetter {
		f.Radius = r.stride(floats.SubTo(make([]float64, len(tried)), tried, f.Best)) / 4
	}
	next, step := r.stepFrom(f.Best, f.Normal, f.Radius)
	isNear = f.IsOver || f.Radius < shortest || f.Normal.square(step) < unnoticed || t != nil && r.isWithinTolerance(*t, step)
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

// sizeOf is what a change in an unknown is measured by, which lets it pass through 0.
func (r *run) sizeOf(k int) float64 {
	return max(math.Abs(r.Fit.Best[k]), r.task.Scales.Unknowns[k]/20)
}

func (r *run) stride(changes []float64) (longest float64) {
	for k, change := range changes {
		longest = max(longest, math.Abs(change)/r.sizeOf(k))
	}
	return longest
}

// stepFrom damps Gauss-Newton's step until it is within a radius. An unknown that it would take past a bound stops there.
func (r *run) stepFrom(from []float64, normal gram, radius float64) (next, step []float64) {
	const leastDamping, held = 1e-13, 1e30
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

// addNoise adds to a tally's errors what the data's noise leaves open, and the step that is still to be taken.
func (r *run) addNoise(t tally, pending []float64) {
	const free, farOff = 1e-12, 100 // a share of the information; scales
	normal, _ := r.likelihood(t)
	n := len(t.Unknowns)
	units, correlations := make([]float64, n), mat.NewSymDense(n, nil)
	for i := range n {
		units[i] = 1 / math.Sqrt(numbers.PositiveOr(normal[i][i], 1))
		for j := range i + 1 {
			correlations.SetSym(i, j, normal[i][j]*units[i]*units[j])
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !numbers.IsFinite(mat.Sum(correlations)) || !eigen.Factorize(correlations, true) {
		floats.AddConst(math.Inf(1), t.Unknowns)
		return
	}
	eigen.VectorsTo(&vectors)
	doubts := [][]float64{floats.DivTo(make([]float64, n), pending, r.task.Scales.Unknowns)}
	for k, value := range eigen.Values(nil) {
		doubt := floats.MulTo(make([]float64, n), mat.Col(nil, k, &vectors), units)
		if value > free {
			floats.Scale(1/math.Sqrt(value), doubt)
		} else {
			floats.Scale(farOff/floats.Norm(doubt, 2), doubt)
		}
		doubts = append(doubts, doubt)
	}
	for _, doubt := range doubts {
		for k, change := range doubt {
			t.Unknowns[k] += numbers.Square(change * r.task.Scales.Unknowns[k])
		}
		for f, own := range t.OfFields {
			t.Errors[f] += max(own.square(doubt), 0)
		}
	}
}

// fitAgain comes at the end of a pass. It gives unknowns with which to do that again, or else adds their noise to the tally.
func (r *run) fitAgain() (unknowns []float64) {
	if !fits(r.task.Problem) {
		return nil
	}
	tried := r.mesh.Unknowns()
	next, isNear := r.refit(tried, &r.Tally)
	if !isNear {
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
