package runs

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/waits"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/audits"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

// ReadInTime does work that must come before there is any result, and refuses a cap on the seconds that it outlasts.
// A cap of 0 is none. What names the files that are read.
func ReadInTime[T any](ctx context.Context, started time.Time, seconds float64, what string, read func(context.Context) (T, error)) (T, error) {
	const longest = 1e9 // seconds, which a Duration still holds
	capped := ctx
	if seconds > 0 && seconds < longest {
		// However short the cap, reading that is quick leads to a result.
		deadline := started.Add(time.Duration(seconds * float64(time.Second)))
		var cancel context.CancelFunc
		capped, cancel = context.WithTimeout(ctx, max(time.Until(deadline), quickReading))
		defer cancel()
	}
	value, err := waits.Patiently(capped, tidyingUp, func() (T, error) { return read(capped) })
	if err != nil && errors.Is(err, capped.Err()) {
		err = cmp.Or(ctx.Err(), faults.New("the cap of %g s ran out while reading %s; allow more --seconds", seconds, what))
	}
	return value, err
}

const quickReading, tidyingUp = 300 * time.Millisecond, 400 * time.Millisecond

// LoadToTrain loads a problem's data within its cap on the seconds, and refuses a problem that cannot be trained.
func LoadToTrain(ctx context.Context, started time.Time, p *problems.Problem, sources problems.Sources) error {
	seconds := p.Settings.Seconds
	isSimulated := func(d *problems.Data) bool {
		return d.Simulate != "" && sources.Files[d.Name] == "" && sources.Columns[d.Name] == nil
	}
	if slices.ContainsFunc(slices.Concat(p.Data, p.References), isSimulated) {
		seconds = 0 // a simulation fills the cache once, and if it were cut short no run with this cap would get past it
	}
	_, err := ReadInTime(ctx, started, seconds, p.File+" and its data", func(ctx context.Context) (any, error) {
		sources.Context = ctx
		if err := p.LoadData(sources); err != nil {
			return nil, err
		}
		return nil, trainers.Check(p)
	})
	return err
}

// Warnings tell of what will keep a problem from being solved. There are none while some of its data is not loaded.
func Warnings(p *problems.Problem) ([]string, error) {
	if slices.ContainsFunc(p.Data, func(d *problems.Data) bool { return d.Rows() == 0 }) {
		return nil, nil
	}
	profile, err := analysis.NewProfile(p)
	if err != nil {
		return nil, err
	}
	return audits.Warnings(profile), nil
}
