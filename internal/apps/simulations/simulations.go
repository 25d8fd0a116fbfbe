// Package simulations gives problems the data that the built-in simulations make.
package simulations

import (
	"context"
	"path/filepath"
	"strings"

	"github.com/dcpinn/dcpinn/internal/apps/options/finance"
	"github.com/dcpinn/dcpinn/internal/apps/wake"
)

// Source returns a function for problems.Sources.Simulate. A simulation runs once, and its files are cached.
// Notify may be nil.
func Source(ctx context.Context, notify func(string)) func(name string) (string, error) {
	return func(name string) (first string, err error) {
		simulation, file, _ := strings.Cut(name, "/")
		switch simulation {
		case "wake":
			first, err = wake.CachedWakeSamples(ctx, notify, nil)
		case "friction":
			first, err = cachedSwings()
		default:
			first, err = finance.CachedVolatilityPrices(ctx)
		}
		return filepath.Join(filepath.Dir(first), file+".csv"), err
	}
}
