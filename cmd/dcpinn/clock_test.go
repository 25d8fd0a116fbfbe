package main

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

func TestReadingIsRefusedOnlyIfItOutlastsTheCap(t *testing.T) {
	spent := clock{time.Now().Add(-time.Hour), 3}
	endless := func() (int, error) {
		<-t.Context().Done()
		return 0, nil
	}
	if _, err := readInTime(t.Context(), spent, "q.csv", endless); !faults.IsInput(err) || !strings.Contains(err.Error(), "3 s ran out while reading q.csv") {
		t.Errorf("endless reading gives %v", err)
	}
	signalled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := readInTime(signalled, spent, "q.csv", endless); !errors.Is(err, context.Canceled) {
		t.Errorf("a signal gives %v", err)
	}
	for _, k := range []clock{spent, {spent.started, 0}, {spent.started, 1e300}} {
		if value, err := readInTime(t.Context(), k, "q.csv", func() (int, error) { return 7, nil }); value != 7 || err != nil {
			t.Errorf("with a cap of %g, quick reading gives %d and %v", k.seconds, value, err)
		}
	}
}

func TestTrainingLeavesTimeForWriting(t *testing.T) {
	started := time.Now().Add(-1000 * time.Second)
	for name, c := range map[string]struct {
		seconds, writing, left float64
		refused                bool
	}{
		"no cap":        {0, 500, 0, false},
		"quick writing": {1, 0.01, 1, false},
		"slow writing":  {5000, 500, 4500, false},
		"a tenth over":  {999, 1, 999, false},
		"too slow":      {1200, 500, 0, true},
	} {
		if left, err := (clock{started, c.seconds}).leftAfter(c.writing, "q.csv"); left != c.left || faults.IsInput(err) != c.refused {
			t.Errorf("%s: got %g and %v", name, left, err)
		}
	}
}
