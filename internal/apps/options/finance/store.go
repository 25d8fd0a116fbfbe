package finance

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// The files that Write makes.
const (
	PricesFile    = "prices.csv"
	ReferenceFile = "reference.csv"
)

// cacheFolder needs a new number whenever the default simulation's output changes.
const cacheFolder = "volatility-1"

// Write makes dir if need be, writes PricesFile and ReferenceFile into it, and returns their paths in that order.
func (d *VolatilityData) Write(dir string) ([]string, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, fmt.Errorf("cannot make the folder %s: %w", dir, err)
	}
	prices, reference := filepath.Join(dir, PricesFile), filepath.Join(dir, ReferenceFile)
	err := writeRows(prices, []string{"x", "t", "u", "clean", "standard_error"}, len(d.observations), func(i int) []float64 {
		o := d.observations[i]
		return []float64{o.strike, o.maturity, o.noisy, o.price, o.standardError}
	})
	if err != nil {
		return nil, err
	}
	err = writeRows(reference, []string{"x", "t", "u", "u_x", "u_xx", "u_t"}, len(d.grid), func(i int) []float64 {
		c, v := d.grid[i], d.reference[i]
		return []float64{c.strike, c.maturity, v.u, v.ux, v.uxx, v.ut}
	})
	if err != nil {
		return nil, err
	}
	return []string{prices, reference}, nil
}

func writeRows(path string, header []string, rows int, row func(i int) []float64) error {
	columns := make([][]float64, len(header))
	for i := range rows {
		for j, value := range row(i) {
			columns[j] = append(columns[j], value)
		}
	}
	return files.Write(path, func(w io.Writer) error { return tables.WriteCSV(w, header, columns) })
}

// CachedVolatilityPrices returns the path of the default simulation's PricesFile in the user's cache, with
// ReferenceFile beside it. It simulates only if one of them is missing.
func CachedVolatilityPrices(ctx context.Context) (path string, err error) {
	return cachedPrices(ctx, VolatilityOptions{})
}

// cachedPrices needs no lock: each file appears whole, and two runs at once write the same bytes.
func cachedPrices(ctx context.Context, options VolatilityOptions) (string, error) {
	dir, err := files.CacheDir(cacheFolder)
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, PricesFile)
	if present(path) && present(filepath.Join(dir, ReferenceFile)) {
		return path, nil
	}
	data, err := SimulateVolatility(ctx, options)
	if err != nil {
		return "", err
	}
	if _, err := data.Write(dir); err != nil {
		return "", fmt.Errorf("%w; set %s to a folder that can be written", err, files.CacheVariable)
	}
	return path, nil
}

func present(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && info.Size() > 0
}
