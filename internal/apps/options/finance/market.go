package finance

import (
	"cmp"
	"slices"
)

// market is an asset that follows dS = r S dt + σ(S, t) S dW.
type market struct {
	spot, rate float64
	volatility func(level, time float64) float64
}

// paperMarket has the paper's local volatility. The floor keeps 0.1/S finite; it acts on σ alone, not on the path.
func paperMarket() market {
	return market{spot: 1, rate: 0.05, volatility: func(level, time float64) float64 {
		return 0.2 + 0.1/max(level, 0.1) + 0.2*time
	}}
}

// contract is a call to be priced. Its maturity is positive.
type contract struct {
	strike, maturity float64
}

// step is an interval of time, with the indices of the contracts that mature at its end.
type step struct {
	start, end float64
	maturing   []int
}

// schedule cuts time at every maturity, so that no price is interpolated in time, and at tick(1), tick(2)...,
// which must rise without bound.
func schedule(contracts []contract, tick func(n int) float64) []step {
	order := make([]int, len(contracts))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(contracts[a].maturity, contracts[b].maturity) })

	var steps []step
	for now, n := 0.0, 1; len(order) > 0; {
		s := step{start: now, end: min(tick(n), contracts[order[0]].maturity)}
		for len(order) > 0 && contracts[order[0]].maturity == s.end {
			s.maturing, order = append(s.maturing, order[0]), order[1:]
		}
		if s.end == tick(n) {
			n++
		}
		steps, now = append(steps, s), s.end
	}
	return steps
}
