package tables

import (
	"errors"
	"fmt"

	"github.com/dcpinn/dcpinn/internal/base/memory"
)

// MaxNumbers bounds the rows of a table, or the points of a grid, times their columns.
const MaxNumbers = 200_000_000

const (
	maxBytes   = 1 << 30
	maxRows    = 20_000_000
	maxColumns = 20_000

	// Of workbooks, Parquet files and arrays, which become text first.
	maxUnpacked = 512 << 20
	maxCells    = 40_000_000

	// A Sheet keeps every cell, and JSON is decoded whole.
	maxSheetBytes = 256 << 20
	maxSheetRows  = 1_000_000
	maxJSONBytes  = 64 << 20
)

var (
	errUnpacksTooLarge = unpacksTooLarge(maxUnpacked)
	errManyCells       = fmt.Errorf("it makes a table over the limit of %d rows or %d cells; keep fewer", maxRows, maxCells)
	errManyArrays      = errors.New("it has too many arrays or fields; keep fewer")
)

func unpacksTooLarge(limit int) error { return fmt.Errorf("unpacked, %w", tooLarge(limit)) }

func tooLarge(limit int) error {
	return fmt.Errorf("it is over the limit of %s; keep fewer rows or columns", memory.Size(float64(limit)))
}
