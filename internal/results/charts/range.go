package charts

import "math"

// Range is an interval of values.
type Range struct {
	Min, Max float64
}

// RangeOf returns the least range that holds all finite values, for panels that are to share a scale.
// It is the zero Range if there are none.
func RangeOf(rows ...[]float64) Range {
	r := nothing
	for _, row := range rows {
		r.include(row...)
	}
	if r.empty() {
		return Range{}
	}
	return r
}

var nothing = Range{math.Inf(1), math.Inf(-1)}

// Beyond these magnitudes, the arithmetic of an axis would overflow or lose its digits.
const largest, smallest = 1e300, 1e-300

// drawable is false for NaN and for values that are as good as infinite.
func drawable(v float64) bool { return math.Abs(v) <= largest }

func (r *Range) include(values ...float64) {
	for _, v := range values {
		if drawable(v) {
			r.Min, r.Max = min(r.Min, v), max(r.Max, v)
		}
	}
}

func (r Range) empty() bool { return r.Min > r.Max }

func (r Range) valid() bool { return drawable(r.Min) && drawable(r.Max) && !r.empty() }

func (r Range) span() float64 { return r.Max - r.Min }

func (r Range) magnitude() float64 { return max(math.Abs(r.Min), math.Abs(r.Max)) }

// fraction is 0 at Min and 1 at Max.
func (r Range) fraction(v float64) float64 { return (v - r.Min) / r.span() }

// opened widens a range that is empty, or constant but for rounding, so that it can be an axis.
func (r Range) opened() Range {
	switch {
	case r.empty():
		return Range{0, 1}
	case r.magnitude() < smallest:
		return Range{-1, 1}
	case r.span() < 1e-12*r.magnitude():
		return Range{r.Min - r.magnitude()/10, r.Max + r.magnitude()/10}
	}
	return r
}

// padded adds a share of the span at each end.
func (r Range) padded(share float64) Range {
	return Range{r.Min - share*r.span(), r.Max + share*r.span()}
}
