package dcpinn

import (
	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/language/tables"
	"github.com/dcpinn/dcpinn/models"
)

// Model is a trained solution. It holds no device and needs no XLA plugin, and many goroutines may use it at once.
type Model struct {
	trained *models.Model
	reads   *folders.Inputs // the files that it was trained from
}

var errNoModel = faults.New("there is no model; get one from Train or LoadModel")

func (m *Model) isEmpty() bool { return m == nil || m.trained == nil }

// LoadModel reads a model's file, or the one in the folder of a run. It needs no problem file and no data.
func LoadModel(path string) (_ *Model, err error) {
	defer settle(&err)
	trained, err := models.Load(path)
	if err != nil {
		return nil, err
	}
	return &Model{trained: trained}, nil
}

// Save writes the model as one file. A failure leaves whole any file that stood there. It refuses to replace the
// problem's file or the data that the model was just trained from.
func (m *Model) Save(path string) (err error) {
	defer settle(&err)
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
func (m *Model) Predict(points Columns, values ...string) (_ Columns, err error) {
	defer settle(&err)
	if m.isEmpty() {
		return nil, errNoModel
	}
	var names []string
	for _, c := range m.Domain() {
		names = append(names, c.Name)
	}
	coordinates, err := tables.Memory{Name: "the points", Columns: points}.Whole(names...)
	if err != nil {
		return nil, err
	}
	if len(values) == 0 {
		_, values = m.trained.Asked()
	}
	if view := m.trained.Problem.View; view != nil {
		values = view.RealNames(values)
	} else {
		values = m.trained.Problem.RealNames(values)
	}
	if err := checkPredictionSize(len(coordinates[0]), len(coordinates)+len(values)); err != nil {
		return nil, err
	}
	columns, err := m.trained.Predict(coordinates, values...)
	if err != nil {
		return nil, err
	}
	predicted := make(Columns, len(values))
	for k, value := range values {
		predicted[value] = columns[k]
	}
	return predicted, nil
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
