package main

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/dcpinn/dcpinn/internal/language/points"
)

func TestPointsComeInSmallBatchesUntilTheContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	five := points.Set{Coordinates: [][]float64{{1, 2, 3, 4, 5}}}
	query := inBatches(ctx, points.Query{Each: func(visit func(points.Set) error) error { return errors.Join(visit(five), visit(five)) }}, 2)
	var seen [][]float64
	err := query.Each(func(set points.Set) error {
		if seen = append(seen, set.Coordinates[0]); len(seen) == 4 {
			cancel()
		}
		return nil
	})
	if !errors.Is(err, context.Canceled) || fmt.Sprint(seen) != "[[1 2] [3 4] [5] [1 2]]" {
		t.Errorf("got %v after %v", err, seen)
	}
}
