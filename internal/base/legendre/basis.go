package legendre

import (
	"math"
	"slices"
	"sync"
)

// The limits of a Basis.
const (
	MostAxes   = 3
	MostDegree = 40
)

// Orders has a whole number for each axis: the degrees of a product of polynomials, or the orders of a derivative.
type Orders = [MostAxes]int

// Basis is the products of polynomials whose degrees lie in an ellipsoid. A ball resolves every direction alike, with fewer
// products than a cube of degrees has (Trefethen's Euclidean degree).
type Basis struct {
	Axes, Degree int // the highest along any axis
	Degrees      Orders
	Modes        []Orders // the last axis changes fastest, and the constant comes first
	// Leans has for each mode of the outer shell the direction in which it lies, and zeros for the others.
	Leans [][MostAxes]float64
	lines [MostAxes][][]int
	rule  Rule
}

var bases sync.Map // by their axes and degrees

// NewBasis takes a degree for each axis, which is half less than the ellipsoid's radius along it. A basis never changes.
func NewBasis(axes int, degrees Orders) *Basis {
	key := [2]any{axes, degrees}
	b, isKnown := bases.Load(key)
	if !isKnown {
		b, _ = bases.LoadOrStore(key, build(axes, degrees))
	}
	return b.(*Basis)
}

func build(axes int, degrees Orders) *Basis {
	b := &Basis{Axes: axes}
	copy(b.Degrees[:axes], degrees[:])
	b.Degree = slices.Max(b.Degrees[:])
	b.rule = Gauss(b.Degree + 1)
	for i := range b.Degrees[0] + 1 {
		for j := range b.Degrees[1] + 1 {
			for k := range b.Degrees[2] + 1 {
				b.consider(Orders{i, j, k})
			}
		}
	}
	for a := range axes {
		lineOf := map[Orders]int{}
		for m, mode := range b.Modes {
			if mode[a] == 0 {
				lineOf[mode], b.lines[a] = len(b.lines[a]), append(b.lines[a], nil)
			}
			mode[a] = 0
			b.lines[a][lineOf[mode]] = append(b.lines[a][lineOf[mode]], m)
		}
	}
	return b
}

// Inner is the highest degree along an axis that is not in the outer shell. That is two deep, as a function may be even or
// odd, unless that would leave nothing but a constant.
func (b *Basis) Inner(axis int) int { return max(b.Degrees[axis]-2, 1) }

func (b *Basis) consider(mode Orders) {
	var lean [MostAxes]float64
	outer, inner := 0.0, 0.0
	for a := range b.Axes {
		lean[a] = float64(mode[a]) / (float64(b.Degrees[a]) + 0.5)
		outer, inner = math.Hypot(outer, lean[a]), math.Hypot(inner, float64(mode[a])/(float64(b.Inner(a))+0.5))
	}
	if outer >= 1 {
		return
	}
	for a := range lean {
		lean[a] /= outer
		if inner < 1 {
			lean[a] = 0
		}
	}
	b.Modes, b.Leans = append(b.Modes, mode), append(b.Leans, lean)
}

// Size counts the modes.
func (b *Basis) Size() int { return len(b.Modes) }

// Restriction gives at [m][k] the coefficient of degree m of the polynomial of degree k, once the part of [-1, 1]
// between two points is stretched over the whole.
func (b *Basis) Restriction(from, to float64) [][]float64 {
	n := b.Degree + 1
	matrix, inner, outer := make([][]float64, n), make([]float64, n), make([]float64, n)
	for m := range matrix {
		matrix[m] = make([]float64, n)
	}
	if from == -1 && to == 1 {
		for m := range matrix {
			matrix[m][m] = 1
		}
		return matrix
	}
	for i, x := range b.rule.Nodes {
		Values(inner, x, 0)
		Values(outer, (from+to)/2+x*(to-from)/2, 0)
		for m := range n {
			for k := m; k < n; k++ {
				matrix[m][k] += b.rule.Weights[i] * inner[m] * outer[k]
			}
		}
	}
	return matrix
}

// Restrict gives the coefficients of some series, laid end to end, on a part of one axis. It is exact.
func (b *Basis) Restrict(series []float64, axis int, from, to float64) []float64 {
	matrix := b.Restriction(from, to)
	return b.along(series, axis, func(m, k int) float64 { return matrix[m][k] })
}

// Extend gives the nearest series to those that are given on a part of one axis, and are 0 on the rest.
func (b *Basis) Extend(series []float64, axis int, from, to float64) []float64 {
	matrix := b.Restriction(from, to)
	return b.along(series, axis, func(m, k int) float64 { return matrix[k][m] * (to - from) / 2 })
}

// Continue guesses some series on the next stretch of an axis, which is so many times as long. Each goes on from its end
// with a share of its slope there: the share that would have served best from its start.
func (b *Basis) Continue(series []float64, axis int, ratio float64) []float64 {
	var ends [2][2][]float64 // the values and the slopes of the polynomials, at -1 and at 1
	for k := range 4 {
		ends[k/2][k%2] = make([]float64, b.Degree+1)
		Values(ends[k/2][k%2], float64(k/2*2-1), k%2)
	}
	next := make([]float64, len(series))
	for first := 0; first < len(series); first += b.Size() {
		own := series[first:]
		at := func(line []int, values []float64) (sum float64) {
			for k, m := range line {
				sum += own[m] * values[k]
			}
			return sum
		}
		gained, promised := 0.0, 0.0
		for _, line := range b.lines[axis] {
			if slope := at(line, ends[0][1]); slope != 0 {
				gained += slope * (own[line[0]] - at(line, ends[0][0]) + own[line[1]]/norms[1])
				promised += slope * slope * 4 / 3
			}
		}
		share := 0.0
		if gained > 0 {
			share = min(gained/promised, 1)
		}
		for _, line := range b.lines[axis] {
			rise := at(line, ends[1][1]) * share * ratio / (share + (1-share)*ratio)
			next[first+line[0]] = at(line, ends[1][0]) + rise
			if len(line) > 1 {
				next[first+line[1]] = rise / norms[1]
			}
		}
	}
	return next
}

func (b *Basis) along(series []float64, axis int, entry func(m, k int) float64) []float64 {
	changed := make([]float64, len(series))
	for first := 0; first < len(series); first += b.Size() {
		for _, line := range b.lines[axis] {
			for m, into := range line {
				for k, from := range line {
					changed[first+into] += entry(m, k) * series[first+from]
				}
			}
		}
	}
	return changed
}

// Raise rewrites series of a basis of no higher degree in this one.
func (b *Basis) Raise(series []float64, lower *Basis) []float64 {
	raised := make([]float64, 0, len(series)/lower.Size()*b.Size())
	for ; len(series) > 0; series = series[lower.Size():] {
		next := 0
		for _, mode := range b.Modes {
			value := 0.0
			if next < lower.Size() && lower.Modes[next] == mode {
				value, next = series[next], next+1
			}
			raised = append(raised, value)
		}
	}
	return raised
}

// Sum is the value of a series, given the values of the polynomials along each axis.
func (b *Basis) Sum(series []float64, values *[MostAxes][]float64) (sum float64) {
	last := b.Axes - 1
	for _, line := range b.lines[last] {
		part, along := 0.0, values[last][:len(line)]
		for k, coefficient := range series[line[0]:][:len(line)] {
			part += coefficient * along[k]
		}
		for a := range last {
			part *= values[a][b.Modes[line[0]][a]]
		}
		sum += part
	}
	return sum
}
