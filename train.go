package dcpinn

import (
	"context"
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/dcpinn/dcpinn/internal/apps/simulations"
	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/waits"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/runs"
	"github.com/dcpinn/dcpinn/trainers"
)

// Options are the flags of "dcpinn train". A field that is zero leaves the choice to the preset, then to the problem's
// train table, and then to the default that is given here.
type Options struct {
	Preset    string  // one of the problem's presets, such as "paper"; by default none
	Method    string  // how terms are weighted: "dc-pinn" by default, or a baseline such as "pinn"
	Optimizer string  // "auto" by default, or "adam", "lbfgs" or "gauss-newton"
	Steps     int     // a cap on the steps; by default Gauss-Newton stops by itself, and the others take 10,000
	Seconds   float64 // a cap on the whole call, which still leaves time for the verdict; by default none
	Seed      int     // decides the weights and the points; by default 0
	Backend   string  // "auto" by default, or "cpu", "cuda" or "tpu"
	Plugin    string  // the path of a PJRT plugin; by default $DCPINN_PLUGIN, or else one that is found or fetched

	// Settings are any keys of the train table, as {"layers": "20,20", "certify": "true"}. The fields above go over them.
	Settings  map[string]string
	Constants map[string]float64 // new values for constants of the problem

	// DataFiles and Data replace the observations of the data tables that they name. See [Data] for the columns.
	DataFiles map[string]string
	Data      map[string]Columns
	Labels    map[string][]string // the experiment of each row of those in Data, unless a column of numbers tells it

	// From is an earlier model to start from, of the same fields and coordinates. Its data and constants may differ.
	From *Model

	// Progress and Notify may be nil. They are called on the goroutine that called Train, which waits for them.
	Progress func(Progress)
	Notify   func(message string) // is told of anything slow or surprising, such as a download
}

// Progress tells how a training is going.
type Progress struct {
	Step     int
	Done     float64 // from 0 to 1: the share of the steps or seconds that is used, or else a guess
	Residual float64 // the largest RMSE of a term on the training points, over that term's scale
	Proving  bool    // under the setting certify; Done is then the share that is proved
}

// Train trains a model for a problem, and judges it on fresh points. A verdict other than [Solved] is no error.
//
// If ctx ends, Train returns ctx.Err(), with the result so far if training had begun. To set a budget, use
// [Options.Seconds]. With the same options and no cap on the seconds, one machine gives the same model each time.
func Train(ctx context.Context, p *Problem, o Options) (_ *Result, err error) {
	defer convertError(&err)
	started := time.Now()
	switch {
	case ctx == nil:
		return nil, errNoContext
	case p == nil || p.text == "":
		return nil, faults.New("there is no problem to train; make one with Load, Parse or New")
	}
	loaded, err := p.loadWith(ctx, started, o)
	if err != nil {
		return nil, p.blame(err)
	}
	options := trainers.Options{Started: started}
	if o.From != nil {
		if o.From.isEmpty() {
			return nil, errNoModel
		}
		options.From = o.From.trained
	}
	if o.Progress != nil {
		options.Progress = func(at trainers.Progress) { o.Progress(Progress{at.Step, at.Done, at.Residual, at.Proving}) }
	}
	outcome, err := runs.Host{Plugin: o.Plugin, Notify: o.Notify}.Train(ctx, loaded, options)
	if err != nil {
		return nil, p.blame(err)
	}
	if outcome.Result.Interrupted {
		err = ctx.Err()
	}
	return newResult(outcome), err
}

// loadWith lays the options over the problem, and loads its data.
func (p *Problem) loadWith(ctx context.Context, started time.Time, o Options) (*problems.Problem, error) {
	for name, value := range o.Constants {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return nil, faults.New("the constant %s is %g; give a finite number", name, value)
		}
	}
	options := problems.Options{Preset: o.Preset, Set: o.replacements(), Attachments: p.attachments}
	loaded, err := waits.For(ctx, func() (*problems.Problem, error) { return problems.Parse(p.file, p.text, options) })
	if err != nil {
		return nil, err
	}
	sources := problems.Sources{Files: o.DataFiles, Columns: map[string]Columns{}, Labels: map[string][]string{}, Simulate: simulations.Source(ctx, o.Notify)}
	maps.Copy(sources.Columns, p.columns)
	for name := range o.DataFiles {
		if _, twice := o.Data[name]; twice {
			return nil, faults.New("both Data and DataFiles name %q; give one of them", name)
		}
		delete(sources.Columns, name)
	}
	maps.Copy(sources.Columns, o.Data)
	maps.Copy(sources.Labels, p.labels)
	for name := range o.Data {
		sources.Labels[name] = o.Labels[name]
	}
	return loaded, runs.LoadToTrain(ctx, started, loaded, sources)
}

// replacements are the constants and settings as --set would give them.
func (o Options) replacements() map[string]string {
	set := map[string]string{}
	for name, value := range o.Constants {
		set[name] = fmt.Sprint(value)
	}
	for name, value := range o.Settings {
		set[problems.SettingPrefix+name] = value
	}
	for name, value := range given(keys{"method": o.Method, "optimizer": o.Optimizer, "steps": o.Steps, "seconds": o.Seconds,
		"seed": o.Seed, "backend": o.Backend}) {
		set[problems.SettingPrefix+name] = fmt.Sprint(value)
	}
	return set
}
