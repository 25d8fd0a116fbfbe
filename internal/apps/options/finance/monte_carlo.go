package finance

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"

	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

const (
	eulerStepsPerYear = 500 // at least; the bias is of first order in the step
	pairsPerBatch     = 1024
)

// estimate is a Monte Carlo price.
type estimate struct {
	price, standardError float64
	paying               int // antithetic pairs with a positive payoff
}

// tally holds the moments of one contract's payoffs, each the mean over an antithetic pair.
type tally struct {
	pairs, mean, squares float64 // squares sums the squared distances from the mean
	paying               int
}

// merge is Chan's update. Raw sums of squares would cancel deep in the money, where pairs hardly differ.
func (t *tally) merge(other tally) {
	pairs, gap := t.pairs+other.pairs, other.mean-t.mean
	t.squares += other.squares + gap*gap*t.pairs*other.pairs/pairs
	t.mean += gap * other.pairs / pairs
	t.pairs = pairs
	t.paying += other.paying
}

// monteCarlo prices all contracts on one set of antithetic pairs of log-Euler paths, so their errors are correlated.
// The result depends on the seed, but not on the number of cores.
func (m market) monteCarlo(ctx context.Context, contracts []contract, pairs int, seed uint64) ([]estimate, error) {
	steps := schedule(contracts, func(n int) float64 { return float64(n) / eulerStepsPerYear })
	total := make([]tally, len(contracts))
	batches, workers := (pairs+pairsPerBatch-1)/pairsPerBatch, runtime.GOMAXPROCS(0)
	for first := 0; first < batches; first += workers {
		round := make([][]tally, min(workers, batches-first))
		linear.Share(len(round), true, func(i int) {
			batch := first + i
			size := min(pairsPerBatch, pairs-batch*pairsPerBatch)
			round[i] = m.walk(ctx, contracts, steps, size, stream(seed, pathStreams+uint64(batch)))
		})
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, tallies := range round {
			for i, t := range tallies {
				total[i].merge(t)
			}
		}
	}

	estimates := make([]estimate, len(contracts))
	for i, t := range total {
		discount := math.Exp(-m.rate * contracts[i].maturity)
		estimates[i] = estimate{discount * t.mean, discount * math.Sqrt(t.squares/(t.pairs-1)/t.pairs), t.paying}
	}
	return estimates, nil
}

// walk simulates one batch of pairs. It returns nil once ctx is done.
func (m market) walk(ctx context.Context, contracts []contract, steps []step, pairs int, random *rand.Rand) []tally {
	paths, mirrors, payoffs := make([]float64, pairs), make([]float64, pairs), make([]float64, pairs)
	for p := range paths {
		paths[p], mirrors[p] = m.spot, m.spot
	}
	tallies := make([]tally, len(contracts))
	for _, s := range steps {
		if ctx.Err() != nil {
			return nil
		}
		dt := s.end - s.start
		root := math.Sqrt(dt)
		logEuler := func(level, z float64) float64 {
			sigma := m.volatility(level, s.start)
			return level * math.Exp((m.rate-sigma*sigma/2)*dt+sigma*root*z)
		}
		for p := range paths {
			z := random.NormFloat64()
			paths[p], mirrors[p] = logEuler(paths[p], z), logEuler(mirrors[p], -z)
		}
		for _, i := range s.maturing {
			t, strike := tally{pairs: float64(pairs)}, contracts[i].strike
			for p := range paths {
				payoffs[p] = (max(paths[p]-strike, 0) + max(mirrors[p]-strike, 0)) / 2
				if payoffs[p] > 0 {
					t.paying++
				}
			}
			t.mean, t.squares = stat.PopMeanVariance(payoffs, nil)
			t.squares *= t.pairs
			tallies[i] = t
		}
	}
	return tallies
}
