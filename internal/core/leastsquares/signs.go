package leastsquares

import "gonum.org/v1/gonum/floats"

// KeepSigns sets each parameter that has the wrong sign to 0.
func KeepSigns(parameters []float64, signs []int) {
	for i, sign := range signs {
		if float64(sign)*parameters[i] < 0 {
			parameters[i] = 0
		}
	}
}

// IsPressed tells a parameter that is 0, and that descent along a gradient would give the wrong sign.
func IsPressed(sign int, value, gradient float64) bool {
	return value == 0 && float64(sign)*gradient > 0
}

// withinSigns gives the damped step that keeps the signs, and the descent in the parameters that it leaves free. The step is nil
// if rounding allows no factor.
//
// Merely cutting a step off at 0 would spoil it, as the other parameters have moved to suit the whole. So those that it
// takes past 0 are put there, and the rest are solved for again: a few rounds of an active-set method.
func (s *search[E]) withinSigns(dampings []float64) ([]float64, Descent) {
	const mostRounds = 6
	for i, sign := range s.Signs {
		if IsPressed(sign, s.Parameters[i], s.gradient[i]) {
			dampings[i] = held
		}
	}
	gradient, toZero := s.gradient, make([]float64, len(dampings))
	for round := 1; ; round++ {
		descent, factored := s.local.Damped(dampings)
		if !factored {
			return nil, nil
		}
		step, crosses := descent(gradient), false
		for i, sign := range s.Signs {
			if dampings[i] != held && float64(sign)*(s.Parameters[i]+step[i]) < 0 {
				dampings[i], toZero[i], crosses = held, -s.Parameters[i], true
			}
			if dampings[i] == held {
				step[i] = toZero[i]
			}
		}
		if !crosses || round == mostRounds {
			return step, func(gradient []float64) []float64 { return withoutHeld(descent(gradient), dampings) }
		}
		gradient = floats.AddTo(make([]float64, len(step)), s.gradient, s.local.TransposedTimes(s.local.Times(toZero)))
	}
}

// withoutHeld clears what rounding leaves of a step in the parameters that are held, so that one at 0 stays exactly there.
func withoutHeld(step, dampings []float64) []float64 {
	for i, damping := range dampings {
		if damping == held {
			step[i] = 0
		}
	}
	return step
}
