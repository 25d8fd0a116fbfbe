package main

import (
	"context"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/tables"
	"github.com/dcpinn/dcpinn/internal/results/predictions"
	"github.com/dcpinn/dcpinn/models"
)

func predictCommand() *cli.Command {
	return &cli.Command{
		Name: "predict", ArgsUsage: "MODEL", Usage: "give a model's fields, derivatives or any expression of them at points",
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "points", Usage: "read the points from `FILE`, with a column for each coordinate"},
			&cli.StringSliceFlag{Name: "grid", Usage: "use a grid, as in x=0:1:101,t=0.5: `SPEC` gives each coordinate a value or FROM:TO:COUNT"},
			valuesFlag(),
			&cli.StringFlag{Name: "out", Usage: "write `FILE`, a .csv, .npz or .vtu (default: CSV on standard output)"},
		},
		Action: func(c *cli.Context) error {
			err := abandonableAction(predict)(c)
			if c.Err() != nil && c.String("out") != "" {
				files.RemovePartial(c.String("out")) // abandoned work does not tidy up
			}
			return err
		},
	}
}

func valuesFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "values", Usage: "the expressions to give, as a `LIST` such as u,u_xx (default: fields and definitions)"}
}

// prediction is expressions of a model at points.
type prediction struct {
	predictions.Request
	query points.Query
}

// newPrediction reads the points, in the coordinates that the values were asked in.
func newPrediction(c *cli.Context, r predictions.Request) (p prediction, err error) {
	p.Request = r
	needs := p.Needs()
	switch {
	case c.IsSet("points") == c.IsSet("grid"):
		first := p.Asked.Coordinates[0]
		err = faults.New("say where to predict with one of --points FILE and --grid, as in --grid %s=%g:%g:101", first.Name, first.Min, first.Max)
	case c.IsSet("points"):
		p.query, err = points.ReadQuery(p.Asked, c.String("points"), needs)
	default:
		p.query, err = points.GridQuery(p.Asked, strings.Join(c.StringSlice("grid"), ","), needs)
	}
	p.query = inBatches(c.Context, p.query, max(numbersInBatch/max(len(p.Values), 1), 1))
	return p, err
}

// numbersInBatch bounds the memory of the values that are worked out together, however many are asked for.
const numbersInBatch = 1 << 22

// inBatches makes every pass over a query's points take at most so many at a time, and stop when ctx ends.
func inBatches(ctx context.Context, query points.Query, size int) points.Query {
	each := query.Each
	query.Each = func(visit func(points.Set) error) error {
		return each(func(set points.Set) (err error) {
			for from := 0; from < set.Len() && err == nil; from += size {
				if err = ctx.Err(); err == nil {
					err = visit(set.Slice(from, min(from+size, set.Len())))
				}
			}
			return err
		})
	}
	return query
}

func (p prediction) warnOfOutside() error {
	var untrained predictions.Untrained
	err := untrained.Count(p.Request, p.query)
	if warning := untrained.Warning(p.Request, p.query.Count); err == nil && warning != "" {
		notify("warning: " + warning)
	}
	return err
}

func predict(c *cli.Context) error {
	path, err := argument(c)
	if err != nil {
		return err
	}
	model, err := models.Load(path)
	if err != nil {
		return err
	}
	p, err := predictions.InSomeView(model, c.StringSlice("values"), func(r predictions.Request) (prediction, error) { return newPrediction(c, r) })
	if err != nil {
		return err
	}
	out := c.String("out")
	if out == "" {
		if err := p.warnOfOutside(); err != nil {
			return err
		}
		endAtClosedPipe()
		return p.writeCSV(c.App.Writer, p.table())
	}
	write := map[string]func(io.Writer, tables.Stream) error{".csv": p.writeCSV, ".npz": tables.WriteNPZ, ".vtu": p.writeVTU}[strings.ToLower(filepath.Ext(out))]
	if write == nil {
		return faults.At(out, 0, "unknown kind of file; end its name with .csv, .npz or .vtu")
	}
	return folders.WriteFile(out, inputs(c, path, filepath.Join(path, models.FileName), c.String("points")), func(w io.Writer) error {
		if err := p.warnOfOutside(); err != nil {
			return err
		}
		return write(files.Until(c.Context, w), p.table())
	})
}

// table has the given coordinates and then the values, which are worked out a batch at a time as it is read.
func (p prediction) table() tables.Stream {
	given := p.query.Given
	var header []string
	for _, c := range given {
		header = append(header, p.Asked.Coordinates[c].Name)
	}
	return tables.Stream{Names: append(header, p.Names...), Rows: p.query.Count, Each: func(chosen []int, visit func([][]float64) error) error {
		var values []expr.Expr
		for _, k := range chosen {
			if k >= len(given) {
				values = append(values, p.Values[k-len(given)])
			}
		}
		evaluate := p.Evaluator(values...)
		return p.query.Each(func(set points.Set) error {
			var columns, evaluated [][]float64
			if values != nil {
				evaluated = evaluate(set)
			}
			for _, k := range chosen {
				if k < len(given) {
					columns = append(columns, set.Coordinates[given[k]])
				} else {
					columns, evaluated = append(columns, evaluated[0]), evaluated[1:]
				}
			}
			return visit(columns)
		})
	}}
}

// writeCSV gives each experiment its label.
func (p prediction) writeCSV(w io.Writer, table tables.Stream) error {
	all := p.Asked.Labelled
	if all == nil {
		return tables.StreamCSV(w, table)
	}
	numbers, _ := all.Numbers()
	labels := map[float64]string{}
	for k, number := range numbers {
		labels[number] = all.Labels[k]
	}
	return tables.StreamLabelledCSV(w, table, slices.Index(p.query.Given, len(p.Asked.Coordinates)-1), labels)
}

// writeVTU places the points by the first three coordinates that vary. Every coordinate is a value too.
func (p prediction) writeVTU(w io.Writer, table tables.Stream) error {
	axes, err := p.query.Varying()
	if err != nil {
		return err
	}
	var shape []int
	if p.query.Shape != nil && len(axes) <= 3 {
		for _, k := range axes {
			shape = append(shape, p.query.Shape[k])
		}
	}
	if axes == nil {
		axes = []int{0}
	}
	return tables.WriteVTU(w, tables.VTU{Positions: table.Pick(axes[:min(len(axes), 3)]), Shape: shape, Values: table})
}
