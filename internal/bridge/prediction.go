package bridge

import (
	"io"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/solutions"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
	"github.com/dcpinn/dcpinn/internal/language/tables"
	"github.com/dcpinn/dcpinn/internal/results/predictions"
	"github.com/dcpinn/dcpinn/models"
)

// question has the names of the arrays that the parent holds, and the values that it wants.
type question struct {
	Columns []string `json:"columns"`
	Values  []string `json:"values"`
}

// prediction is a question that has been understood. The parent is sent its exported fields.
type prediction struct {
	Inputs   []input  `json:"inputs"`
	Values   []string `json:"values"`
	Dated    string   `json:"dated"`    // the parent's array that may hold dates, if any
	Labelled string   `json:"labelled"` // and the one that names experiments

	request  predictions.Request
	given    []int // the coordinate of each input
	evaluate solutions.Evaluator

	// These add up over the batches of one call.
	rows      int
	untrained predictions.Untrained
}

// input says which of the parent's arrays holds a coordinate.
type input struct {
	Column string `json:"column"`
	// If the array is a whole vector, the coordinate is one of its parts, counted from 0.
	Part  int `json:"part"`
	Parts int `json:"parts"`
}

func newPrediction(model *models.Model, q question) (*prediction, error) {
	return predictions.InSomeView(model, q.Values, func(r predictions.Request) (*prediction, error) {
		p := &prediction{Inputs: []input{}, Values: r.Names, request: r, evaluate: r.Evaluator(r.Values...)}
		needs := r.Needs()
		for c, coordinate := range r.Asked.Coordinates {
			if in, ok := findInput(r.Asked.Coordinates, c, q.Columns); ok {
				p.Inputs, p.given = append(p.Inputs, in), append(p.given, c)
				if coordinate.Name == r.Asked.Dated().Name {
					p.Dated = in.Column
				}
				if all := r.Asked.Labelled; all != nil && coordinate.Name == all.By {
					p.Labelled = in.Column
				}
			} else if all := r.Asked.Labelled; all != nil && coordinate.Name == all.By && slices.Contains(needs, expr.Coord(c)) {
				return nil, faults.At("points", 0, "%s is missing from %.20q; name each point's experiment, such as %q", all.By, q.Columns, all.Labels[0])
			} else if slices.ContainsFunc(needs, func(value expr.Expr) bool { return expr.DependsOn(value, c) }) {
				return nil, faults.At("points", 0, "the coordinate %s is missing from %.20q; give it a number or an array, from %g to %g",
					coordinate.Name, q.Columns, coordinate.Min, coordinate.Max)
			}
		}
		return p, nil
	})
}

func findInput(coordinates []problems.Coordinate, c int, columns []string) (in input, ok bool) {
	named := func(name string) int {
		return slices.IndexFunc(columns, func(column string) bool { return name != "" && syntax.SameName(column, name) })
	}
	if k := named(coordinates[c].Name); k >= 0 {
		return input{Column: columns[k]}, true
	}
	k := named(coordinates[c].Vector)
	if k < 0 {
		return in, false
	}
	for other, coordinate := range coordinates {
		if other == c {
			in.Part = in.Parts
		}
		if coordinate.Vector == coordinates[c].Vector {
			in.Parts++
		}
	}
	in.Column = columns[k]
	return in, true
}

// answer reads some points. A coordinate that no value needs, and that is not given, is at the middle of its range.
func (p *prediction) answer(in io.Reader, rows int) (reply any, columns [][]float64, err error) {
	set := points.Set{Coordinates: numbers.Zeros(len(p.request.Asked.Coordinates), rows)}
	for c, coordinate := range p.request.Asked.Coordinates {
		if !slices.Contains(p.given, c) {
			set.Coordinates[c] = slices.Repeat(points.Spaced(coordinate.Min, coordinate.Max, 1), rows)
		} else if _, err := io.ReadFull(in, asBytes(set.Coordinates[c])); err != nil {
			return nil, nil, err
		}
	}
	query := points.Query{Count: rows, Given: p.given, Each: func(visit func(points.Set) error) error { return visit(set) }}
	if err := p.untrained.Count(p.request, query); err != nil {
		return nil, nil, err
	}
	p.rows += rows
	return map[string]string{"warning": p.untrained.Warning(p.request, p.rows)}, p.evaluate(set), nil
}

// days reads the dates in a file as the predict command does, so that forms and time zones mean the same.
func (p *prediction) days(path string) ([][]float64, error) {
	table, err := tables.Read(path)
	if err != nil {
		return nil, err
	}
	read, err := table.WithDates(p.Dated, p.request.Asked.Dated().Epoch).Numbers(p.Dated)
	if err != nil {
		return nil, err
	}
	if len(read.Skipped) > 0 {
		return nil, faults.At(path, read.Skipped[0], "a date is missing; fill it in, or remove the point")
	}
	return read.Columns, nil
}

// numbers gives what the labels of experiments stand for.
func (p *prediction) numbers(labels []string) ([][]float64, error) {
	numbers, by := make([]float64, len(labels)), p.request.Asked.Labelled.Labelling()
	for k, label := range labels {
		var err error
		if numbers[k], err = by.Number(label); err != nil {
			return nil, faults.At("points", 0, "%v", err)
		}
	}
	return [][]float64{numbers}, nil
}
