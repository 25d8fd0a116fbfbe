package finance

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// The paper's experiment.
const (
	paperPrices                 = 1000
	paperNoise                  = 0.05
	lowStrike, highStrike       = 0.1, 2.0
	firstMaturity, lastMaturity = 0.01, 1.0
	validationPoints            = 100
)

const (
	defaultPaths = 100_000
	mostPrices   = 1_000_000
	mostPaths    = 1_000_000_000
	// With fewer paying pairs a standard error is itself too uncertain to divide by.
	fewestPaying = 100
)

// VolatilityOptions sets up SimulateVolatility. The zero value gives the paper's experiment.
type VolatilityOptions struct {
	Prices int      // how many to draw; 0 means 1,000
	Paths  int      // Monte Carlo paths, rounded up to whole antithetic pairs; 0 means 100,000
	Noise  *float64 // standard deviation of the relative noise; nil means 0.05
	Seed   uint64
}

// VolatilityData is a simulated data set. As JSON it is a summary, without the rows.
type VolatilityData struct {
	Prices    int       `json:"prices"`
	Paths     int       `json:"paths"`
	Noise     float64   `json:"noise"`
	Seed      uint64    `json:"seed"`
	Agreement Agreement `json:"agreement"`

	observations []observation
	grid         []contract
	reference    []valuation // on grid
}

// Agreement compares the Monte Carlo prices, before noise, with the Dupire solve.
// A z-score is their difference over the standard error.
type Agreement struct {
	RMSE          float64 `json:"rmse"`
	MaxError      float64 `json:"max_error"`
	StandardError float64 `json:"standard_error"` // root mean square
	Scored        int     `json:"scored"`         // prices with at least 100 paying pairs; only they have z-scores
	RMSZ          float64 `json:"rms_z"`
	MaxZ          float64 `json:"max_z"` // in absolute value
}

type observation struct {
	contract
	estimate
	noisy float64
}

// SimulateVolatility makes noisy Monte Carlo call prices under the local volatility 0.2 + 0.1/max(S, 0.1) + 0.2t,
// and a reference surface from Dupire's equation. Time grows as Paths × (Prices + 500).
func SimulateVolatility(ctx context.Context, options VolatilityOptions) (*VolatilityData, error) {
	data, err := options.resolve()
	if err != nil {
		return nil, err
	}
	m, contracts := paperMarket(), drawContracts(data.Prices, data.Seed)
	estimates, err := m.monteCarlo(ctx, contracts, data.Paths/2, data.Seed)
	if err != nil {
		return nil, err
	}
	exact, err := m.dupire(ctx, contracts, referenceResolution)
	if err != nil {
		return nil, err
	}
	data.Agreement = compare(estimates, exact)

	random := stream(data.Seed, noiseStream)
	for i, e := range estimates {
		data.observations = append(data.observations, observation{contracts[i], e, e.price * (1 + data.Noise*random.NormFloat64())})
	}
	// A solve of its own, so that the reference does not depend on the maturities drawn.
	data.grid = validationGrid()
	if data.reference, err = m.dupire(ctx, data.grid, referenceResolution); err != nil {
		return nil, err
	}
	return data, nil
}

// resolve checks the options and starts a data set with their defaults filled in.
func (o VolatilityOptions) resolve() (*VolatilityData, error) {
	data := &VolatilityData{Prices: cmp.Or(o.Prices, paperPrices), Paths: cmp.Or(o.Paths, defaultPaths), Noise: paperNoise, Seed: o.Seed}
	if o.Noise != nil {
		data.Noise = *o.Noise
	}
	switch {
	case data.Prices < 1 || data.Prices > mostPrices:
		return nil, faults.New("cannot simulate %d prices; choose from 1 to %d", data.Prices, mostPrices)
	case data.Paths < 4 || data.Paths > mostPaths:
		return nil, faults.New("cannot simulate %d paths; choose from 4 to %d", data.Paths, mostPaths)
	case !(data.Noise >= 0 && data.Noise <= 1):
		return nil, faults.New("the noise %g is not a fraction of the price; choose from 0 to 1, such as 0.05 for 5%%", data.Noise)
	}
	data.Paths += data.Paths % 2
	return data, nil
}

func drawContracts(n int, seed uint64) []contract {
	random := stream(seed, contractStream)
	contracts := make([]contract, n)
	for i := range contracts {
		contracts[i] = contract{truncatedNormal(random, lowStrike, highStrike), truncatedNormal(random, 0, lastMaturity)}
	}
	return contracts
}

// validationGrid lists the paper's 100 × 100 points, strikes running fastest.
func validationGrid() []contract {
	strikes := floats.Span(make([]float64, validationPoints), lowStrike, highStrike)
	var grid []contract
	for _, maturity := range floats.Span(make([]float64, validationPoints), firstMaturity, lastMaturity) {
		for _, strike := range strikes {
			grid = append(grid, contract{min(strike, highStrike), min(maturity, lastMaturity)}) // Span may overshoot by rounding
		}
	}
	return grid
}

func compare(estimates []estimate, exact []valuation) Agreement {
	var errs, standardErrors, scores []float64
	for i, e := range estimates {
		errs, standardErrors = append(errs, e.price-exact[i].u), append(standardErrors, e.standardError)
		if e.paying >= fewestPaying && e.standardError > 0 {
			scores = append(scores, errs[i]/e.standardError)
		}
	}
	return Agreement{
		RMSE: rms(errs), MaxError: floats.Norm(errs, math.Inf(1)), StandardError: rms(standardErrors),
		Scored: len(scores), RMSZ: rms(scores), MaxZ: floats.Norm(scores, math.Inf(1)),
	}
}

func rms(values []float64) float64 {
	return floats.Norm(values, 2) / math.Sqrt(float64(max(len(values), 1)))
}
