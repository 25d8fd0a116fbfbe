package main

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// meter shows progress on standard error: a bar on a terminal, and a line now and then elsewhere.
type meter struct {
	bar   *progressbar.ProgressBar
	shown time.Time
}

const (
	meterTicks  = 1000
	redrawEvery = 100 * time.Millisecond
	lineEvery   = 5 * time.Second
)

func newMeter() *meter {
	if parent != nil {
		return &meter{} // which tells the parent at the first step
	}
	m := &meter{shown: time.Now()}
	if term.IsTerminal(int(os.Stderr.Fd())) {
		m.bar = progressbar.NewOptions(meterTicks, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetWidth(20),
			progressbar.OptionThrottle(redrawEvery), progressbar.OptionClearOnFinish(), progressbar.OptionSetPredictTime(true))
	}
	return m
}

func (m *meter) show(done float64, text string) {
	switch waited := time.Since(m.shown); {
	case m.bar != nil:
		m.bar.Describe(text)
		_ = m.bar.Set(min(int(done*meterTicks), meterTicks-1))
	case parent != nil && waited >= redrawEvery:
		m.shown = time.Now()
		parent.Progress(done, text)
	case waited >= lineEvery:
		m.shown = time.Now()
		notify(fmt.Sprintf("%3.0f%%  %s", 100*done, text))
	}
}

func (m *meter) close() {
	if m.bar != nil {
		_ = m.bar.Finish()
	}
}
