package dcpinn

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/language/tables"
	"github.com/dcpinn/dcpinn/internal/results/predictions"
	"github.com/dcpinn/dcpinn/models"
)

// Model is a trained solution. It holds no device and needs no XLA plugin, and many goroutines may use it at once.
type Model struct {
	trained    *models.Model
	reads      *folders.Inputs // the files that it was trained from
	experiment *float64        // the number of the one that it predicts, if one was chosen
}

var errNoModel = faults.New("there is no model; get one from Train or LoadModel")

func (m *Model) isEmpty() bool { return m == nil || m.trained == nil }

// LoadModel reads a model's file, or the one in the folder of a run. It needs no problem file and no data.
func LoadModel(path string) (_ *Model, err error) {
	defer convertError(&err)
	trained, err := models.Load(path)
	if err != nil {
		return nil, err
	}
	return &Model{trained: trained}, nil
}

// Save writes the model as one file. A failure leaves whole any file that stood there. It refuses to replace the
// problem's file or the data that the model was just trained from.
func (m *Model) Save(path string) (err error) {
	defer convertError(&err)
	if m.isEmpty() {
		return errNoModel
	}
	if err := m.reads.Protect(path); err != nil {
		return err
	}
	return m.trained.Save(path)
}

// Domain lists the coordinates that [Model.Predict] takes, with the ranges that the model was trained on. Each part of
// a vector is listed by itself. If the problem has a predict table, as an option surface has, they are that table's.
func (m *Model) Domain() []Coordinate {
	if m.isEmpty() {
		return nil
	}
	asked, _ := m.trained.Asked()
	if m.trained.Problem.Experiments != nil {
		asked = asked[:len(asked)-1]
	}
	var domain []Coordinate
	for _, c := range asked {
		domain = append(domain, Coordinate{Name: c.Name, Min: c.Min, Max: c.Max, Periodic: c.Periodic, Epoch: c.Epoch.Time})
	}
	return domain
}

// Predict gives a column for each of values, which are expressions such as "u", "u_xx", "stderr(u)" or the name of an unknown. With
// none, it gives the fields and the definitions that use them. A complex value h comes as "re(h)" and "im(h)".
//
// The points need a column for each coordinate of [Model.Domain]; any others are ignored. Points outside the domain are
// evaluated too, though the model was neither trained nor checked there.
//
// A learnt law may be asked for at points that have just its arguments. If the problem has experiments, choose one with
// [Model.Experiment], or give the points their column if the labels are numbers.
func (m *Model) Predict(points Columns, values ...string) (_ Columns, err error) {
	defer convertError(&err)
	if m.isEmpty() {
		return nil, errNoModel
	}
	request, coordinates, err := m.ask(points, values)
	if err != nil {
		return nil, err
	}
	if err := checkPredictionSize(len(coordinates[0]), len(coordinates)+len(request.Names)); err != nil {
		return nil, err
	}
	values, columns := request.Names, request.At(coordinates)
	predicted := make(Columns, len(values))
	for k, value := range values {
		predicted[value] = columns[k]
	}
	return predicted, nil
}

// ask reads the values and the points, in the coordinates of the model's Domain or else in the arguments of a law.
func (m *Model) ask(points Columns, values []string) (request predictions.Request, coordinates [][]float64, err error) {
	p := m.trained.Problem
	view := p.View
	has := func(names []string) bool {
		return !slices.ContainsFunc(names, func(name string) bool { _, ok := points[name]; return !ok })
	}
	asked, _ := m.trained.Asked()
	for _, l := range p.Laws {
		if has(l.Space.CoordinateNames()) && slices.ContainsFunc(m.Domain(), func(c Coordinate) bool { return !has([]string{c.Name}) }) {
			view, asked = l.View, l.Ranges
			break
		}
	}
	var names []string
	for _, c := range asked {
		names = append(names, c.Name)
	}
	isLabelled := view != nil && view.Asked.Labelled != nil
	if isLabelled {
		names = names[:len(names)-1]
	}
	if coordinates, err = (tables.Memory{Name: "the points", Columns: points}).Whole(names...); err != nil {
		return request, nil, err
	}
	if isLabelled {
		numbers, err := m.experimentsOf(points, len(coordinates[0]))
		if err != nil {
			return request, nil, err
		}
		coordinates = append(coordinates, numbers)
	}
	request, err = predictions.ReadEach(m.trained, view, values)
	return request, coordinates, err
}

func checkPredictionSize(rows, columns int) error {
	const bytesOfNumber, slight = 8, 16 << 20
	need := bytesOfNumber * float64(rows) * float64(columns)
	if need < slight {
		return nil // finding the limit would take longer than a small prediction does
	}
	if err := memory.Check(need, memory.Limit(), "the prediction", "ask for fewer points or values at a time"); err != nil {
		return faults.New("%v", err)
	}
	return nil
}
