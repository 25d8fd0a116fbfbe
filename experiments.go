package dcpinn

import (
	"slices"
	"strconv"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// Experiments lists the labels of the problem's experiments, in the order in which its data has them. It is nil if there are none.
func (m *Model) Experiments() []string {
	if m.isEmpty() || m.trained.Problem.Experiments == nil {
		return nil
	}
	return slices.Clone(m.trained.Problem.Experiments.Labels)
}

// Experiment is the same model, with every point of [Model.Predict] taken to be of one experiment.
func (m *Model) Experiment(label string) (*Model, error) {
	if m.Experiments() == nil {
		return nil, faults.New("this model has no experiments; call Predict on the model itself")
	}
	number, err := m.trained.Problem.Experiments.Labelling().Number(label)
	if err != nil {
		return nil, faults.New("%v", err)
	}
	own := *m
	own.experiment = &number
	return &own, nil
}

// experimentsOf gives the number of the experiment at each of so many points.
func (m *Model) experimentsOf(points Columns, count int) ([]float64, error) {
	all := m.trained.Problem.Experiments
	if m.experiment != nil {
		return slices.Repeat([]float64{*m.experiment}, count), nil
	}
	if _, areNumbers := all.Numbers(); !areNumbers || points[all.By] == nil {
		return nil, faults.New("say which %s the points are of, as in Experiment(%q)", all.By, all.Labels[0])
	}
	columns, err := tables.Memory{Name: "the points", Columns: points}.Whole(all.By, m.Domain()[0].Name)
	if err != nil {
		return nil, err
	}
	labels := make([]string, count)
	for row, number := range columns[0] {
		labels[row] = strconv.FormatFloat(number, 'f', -1, 64)
	}
	return all.Labelling().Column("the points", labels)
}
