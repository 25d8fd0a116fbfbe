package trainers

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"io"
	"math"
	"os"
	"strconv"

	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/tables"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// History holds a run's figures over time, a column each. What is not known at some step is NaN.
type History struct {
	Steps, Seconds []float64
	// Error is the RMSE against the first exact solution or reference, on a few hundred points. If the problem has
	// none, it is the root mean square of the terms' RMSEs on fresh points.
	Error     []float64
	Residuals [][]float64 // for each term, the RMSE on the training points, in the user's units
	Lambdas   [][]float64 // for each term
	Unknowns  [][]float64

	problem *problems.Problem
}

func newHistory(p *problems.Problem) *History {
	return &History{problem: p, Residuals: make([][]float64, len(p.Terms)), Lambdas: make([][]float64, len(p.Terms)),
		Unknowns: make([][]float64, len(p.NamedUnknowns()))}
}

func (h *History) add(s solver.State, seconds float64, modelError float64) {
	h.Steps, h.Seconds, h.Error = append(h.Steps, float64(s.Steps)), append(h.Seconds, seconds), append(h.Error, modelError)
	for k, term := range h.problem.Terms {
		own, trained := s.Terms[term]
		if !trained {
			own = solver.TermState{RMSE: math.NaN(), Lambda: math.NaN()}
		}
		h.Residuals[k], h.Lambdas[k] = append(h.Residuals[k], own.RMSE), append(h.Lambdas[k], own.Lambda)
	}
	for k, value := range s.Model.Unknowns()[:len(h.Unknowns)] {
		h.Unknowns[k] = append(h.Unknowns[k], value)
	}
}

func (h *History) header() []string {
	header := []string{"step", "seconds", "error"}
	for _, prefix := range []string{"rmse:", "lambda:"} {
		for _, name := range h.problem.TermNames() {
			header = append(header, prefix+name)
		}
	}
	for _, u := range h.problem.NamedUnknowns() {
		header = append(header, "unknown:"+u.Name)
	}
	return header
}

func (h *History) write(w io.Writer) error {
	var columns [][]float64
	for _, column := range h.columns() {
		columns = append(columns, *column)
	}
	return tables.WriteCSV(w, h.header(), columns)
}

func (h *History) columns() []*[]float64 {
	columns := []*[]float64{&h.Steps, &h.Seconds, &h.Error}
	for _, group := range [][][]float64{h.Residuals, h.Lambdas, h.Unknowns} {
		for k := range group {
			columns = append(columns, &group[k])
		}
	}
	return columns
}

func (h *History) read(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	reader, columns := csv.NewReader(bytes.NewReader(text)), h.columns()
	reader.FieldsPerRecord = len(columns)
	rows, err := reader.ReadAll()
	if err != nil || len(rows) < 2 {
		return cmp.Or(err, io.ErrUnexpectedEOF)
	}
	for _, row := range rows[1:] {
		for k, cell := range row {
			value, err := strconv.ParseFloat(cmp.Or(cell, "NaN"), 64)
			if err != nil {
				return err
			}
			*columns[k] = append(*columns[k], value)
		}
	}
	return nil
}
