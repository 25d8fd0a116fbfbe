package main

import (
	"context"
	"strconv"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/runs"
	"github.com/dcpinn/dcpinn/models"
)

// clock holds a command's reading to its cap on the seconds. Training and proofs keep that cap themselves.
type clock struct {
	started time.Time
	seconds float64 // 0 for no cap
}

// clockOfFlags takes the cap from the flags alone. It serves until the problem's own settings are read, which refuses a cap
// that is no number.
func clockOfFlags(started time.Time, r problemRequest) clock {
	seconds, _ := strconv.ParseFloat(r.options.Set[problems.SettingPrefix+"seconds"], 64)
	return clock{started, seconds}
}

// readInTime does abandonable work that must come before there is any result. What names the files that are read.
func readInTime[T any](ctx context.Context, k clock, what string, read func() (T, error)) (T, error) {
	return runs.ReadInTime(ctx, k.started, k.seconds, what, func(context.Context) (T, error) { return read() })
}

// leftAfter gives the cap under which training leaves some seconds for writing. It refuses a cap that could then not be
// kept to within a tenth or a second, however soon training stopped.
func (k clock) leftAfter(writing float64, what string) (float64, error) {
	const noticeable = 0.25 // seconds
	if k.seconds == 0 || writing < noticeable {
		return k.seconds, nil
	}
	used := time.Since(k.started).Seconds()
	if used+writing > k.seconds+max(k.seconds/10, 1) {
		return 0, faults.New("the cap of %g s leaves no time to train, as reading %s took %.1f s and writing would take about %.1f s; allow more --seconds",
			k.seconds, what, used, writing)
	}
	return max(k.seconds-writing, min(used, k.seconds)), nil
}

// loadModel reads a model within the cap on the seconds.
func (k clock) loadModel(ctx context.Context, path string) (*models.Model, error) {
	return readInTime(ctx, k, path, func() (*models.Model, error) { return models.Load(path) })
}
