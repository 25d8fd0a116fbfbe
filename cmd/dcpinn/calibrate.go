package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/apps/options/quotes"
	"github.com/dcpinn/dcpinn/internal/apps/options/surfaces"
	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
	"github.com/dcpinn/dcpinn/trainers"
)

// calibrateSeconds caps a calibration for which no --seconds or --steps is given.
const calibrateSeconds = "100"

// secondsToSaveAQuote is about what one core takes to measure the model at a quote, and to write and draw the fit.
const secondsToSaveAQuote = 6e-6

func calibrateCommand(started time.Time) *cli.Command {
	text := func(name, usage string) cli.Flag { return &cli.StringFlag{Name: name, Usage: usage} }
	return &cli.Command{
		Name: "calibrate", ArgsUsage: "QUOTES", Usage: "fit a surface to a file of option quotes, and prove it free of arbitrage",
		Flags: slices.Concat([]cli.Flag{
			text("spot", "the underlying's `PRICE`"),
			text("rate", "the interest `RATE` a year, compounded continuously, as 0.05 or 5%"),
			text("dividend", "the dividend `YIELD`, likewise"),
			text("curve", "read forwards and discounts from `FILE`, with columns maturity, discount and forward"),
			text("date", "the `DATE` of the quotes, as 2024-05-17 or 2024-05-17T15:30"),
			text("expiry", "the `DATE` on which all the quotes expire"),
			text("root", "keep only the roots in `LIST`, such as SPXW"),
			text("quoted-in", "the `UNIT` of the quotes: "+strings.Join(quotes.Units, ", ")),
			text("expiry-unit", "the `UNIT` of expiries that are numbers: days or years"),
			text("date-order", "the `ORDER` of a date such as 01/02/2024: dmy or mdy"),
			&cli.StringSliceFlag{Name: "column", Usage: "say what a column holds: `ROLE=HEADER`, as in strike=Basis or put_bid=PB"},
			text("holdout", "keep a `SHARE` of the quotes out of the fit, and give the errors on them (default 0)"),
			&cli.BoolFlag{Name: "print", Usage: "write the problem and its data, print the problem, and do not train", DisableDefaultText: true},
			text("out", "write into `DIR` (default runs/NAME)"),
			&cli.StringSliceFlag{Name: "set", Usage: "replace a setting: `train.NAME=VALUE`"},
			resumeFlag(), overwriteFlag(), pluginFlag(),
		}, slices.DeleteFunc(problemFlags(), func(flag cli.Flag) bool {
			return !slices.Contains([]string{"steps", "seconds", "seed", "backend", "json"}, flag.Names()[0])
		})),
		Action: func(c *cli.Context) error { return calibrate(c, started) },
	}
}

// numberFlag reads a flag's number, and takes 5% for 0.05. It is nil for a flag that is not given.
func numberFlag(c *cli.Context, name string) (*float64, error) {
	if !c.IsSet(name) {
		return nil, nil
	}
	digits, percent := strings.CutSuffix(strings.TrimSpace(syntax.Plain(c.String(name))), "%")
	x, err := strconv.ParseFloat(digits, 64)
	if err != nil {
		return nil, faults.New("--%s %s: expected a number, with a decimal point and no separators of thousands", name, c.String(name))
	}
	if percent {
		x /= 100
	}
	return &x, nil
}

func quoteOptions(c *cli.Context) (o quotes.Options, err error) {
	o = quotes.Options{Date: c.String("date"), Expiry: c.String("expiry"), Curve: c.String("curve"), Root: c.String("root"),
		QuotedIn: c.String("quoted-in"), ExpiryUnit: c.String("expiry-unit"), DateOrder: c.String("date-order")}
	var holdout, seed *float64
	for i, into := range []**float64{&o.Spot, &o.Rate, &o.Dividend, &holdout, &seed} {
		if *into, err = numberFlag(c, []string{"spot", "rate", "dividend", "holdout", "seed"}[i]); err != nil {
			return o, err
		}
	}
	if holdout != nil {
		o.Holdout = *holdout
	}
	if seed != nil {
		o.Seed = uint64(*seed)
	}
	o.Columns, err = pairs(c, "column", "strike=Basis")
	return o, err
}

// surfaceInput is all that calibrate reads, checked.
type surfaceInput struct {
	book    *quotes.Book
	stated  *surfaces.Stated
	problem *problems.Problem
}

// readSurfaceInput checks the flags, and then reads the quotes within the cap on the seconds.
func readSurfaceInput(c *cli.Context, started time.Time) (in surfaceInput, err error) {
	request, err := readRequest(c)
	if err != nil {
		return in, err
	}
	if c.Bool("print") && c.Bool("resume") {
		return in, faults.New("--resume trains and --print does not; give one of them")
	}
	set := request.options.Set
	for name := range set {
		if !strings.HasPrefix(name, problems.SettingPrefix) {
			return in, faults.New("--set %s: calibrate takes only settings, as in train.layers=20,20; to change the problem, edit the one that --print writes, and train that", name)
		}
	}
	if set[problems.SettingPrefix+"seconds"]+set[problems.SettingPrefix+"steps"] == "" {
		set[problems.SettingPrefix+"seconds"] = calibrateSeconds
	}
	options, err := quoteOptions(c)
	if err != nil {
		return in, err
	}
	options.Context = c.Context
	read := func() (surfaceInput, error) { return readQuotes(request, options) }
	if c.Bool("print") && !c.IsSet("seconds") { // the usual cap is for training
		return abandonable(c.Context, read)
	}
	return readInTime(c.Context, clockOfFlags(started, request), request.path, read)
}

func readQuotes(request problemRequest, options quotes.Options) (in surfaceInput, err error) {
	if in.book, err = quotes.Read(request.path, options); err != nil {
		return in, err
	}
	if in.stated, err = surfaces.State(in.book); err != nil {
		return in, err
	}
	if in.problem, err = in.stated.Load(request.options); err != nil {
		return in, err
	}
	return in, trainers.Check(in.problem)
}

func calibrate(c *cli.Context, started time.Time) error {
	in, err := readSurfaceInput(c, started)
	if err != nil {
		return err
	}
	book, settings := in.book, &in.problem.Settings
	if !c.Bool("print") {
		if settings.Seconds, err = (clock{started, settings.Seconds}).leftAfter(secondsToSaveAQuote*float64(len(book.Kept())), book.File); err != nil {
			return err
		}
	}
	folder, err := surfaceOutput(book, inputs(c, c.Args().First(), c.String("curve"))).claim(c)
	if err != nil {
		return err
	}
	defer folder.Release()
	notify(strings.Join(book.Understood, "\n"))
	notify(fmt.Sprintf("Of %d quotes, %d are kept. Left out, and listed in %s: %s.",
		len(book.Quotes), len(book.Kept()), folder.Path(surfaces.LeftOutFile), book.DescribeLeftOut()))
	if !c.Bool("print") {
		return fitSurface(c, in, folder, started)
	}
	if err := saveStatedAlone(folder, in.stated); err != nil {
		return err
	}
	source := in.problem.Source
	return answer(c, map[string]any{"problem": source, "understood": book.Understood, "quotes": surfaces.Count(book), "expiries": book.Expiries}, source)
}

func fitSurface(c *cli.Context, in surfaceInput, folder *folders.Folder, started time.Time) error {
	run, err := beginRun(c, folder, in.problem, started)
	if err != nil {
		return err
	}
	waiting, err := saveStatedBefore(run, in.stated)
	if err != nil {
		return err
	}
	outcome, err := trainWithMeter(c, in.problem, run, trainers.Options{Started: started})
	if err != nil {
		return err
	}
	calibration, err := surfaces.Assess(in.book, outcome)
	if err != nil {
		return err
	}
	result := calibration.Summary()
	text := describeSurface(result)
	if err := saveCalibration(run, calibration, waiting); err != nil {
		return answerUnsaved(c, result, text+"\n", unsavedRun(run, result.Verdict, err))
	}
	return answerAndJudge(c, result, fmt.Sprintf("%s The model, its problem and report.html are in %s.\n", text, run.Dir), result.Succeeded())
}
