package bridge

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unsafe"

	"github.com/dcpinn/dcpinn/internal/results/predictions"
	"github.com/dcpinn/dcpinn/models"
)

// request is a line of JSON. It does one thing to a model, which goes by a number that the parent chose.
type request struct {
	Model  int   `json:"model"`
	Forget []int `json:"forget"` // models that the parent no longer holds

	Open string `json:"open"` // the file to read the model from

	// Prepare chooses the prediction that later rows are for.
	Prepare *question `json:"prepare"`

	Dates string `json:"dates"` // a table with the prediction's dated array, whose days follow the reply

	Labels []string `json:"labels"` // of experiments, to be turned into numbers

	// Rows counts points, which follow the line: a column of float64 for each of the prediction's inputs. Likewise a
	// column for each value follows the reply.
	Rows int `json:"rows"`
}

type server struct {
	in      *bufio.Reader
	out     *bufio.Writer
	models  map[int]*openModel
	current *prediction
}

type openModel struct {
	*models.Model
	prepared map[string]*prediction
}

// Serve answers requests until its input ends. Models and their prepared expressions stay in memory, so a small
// prediction costs no start of a process and no reading of a file.
func Serve(in io.Reader, out io.Writer) error {
	s := server{in: bufio.NewReader(in), out: bufio.NewWriter(out), models: map[int]*openModel{}}
	for {
		var r request
		if err := readLine(s.in, &r); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		reply, columns, err := s.answer(r)
		if err != nil {
			reply = map[string]any{"error": describe(err)}
		}
		if err := json.NewEncoder(s.out).Encode(reply); err != nil {
			return err
		}
		for _, column := range columns {
			_, _ = s.out.Write(asBytes(column)) // Flush gives the error
		}
		if err := s.out.Flush(); err != nil {
			return err
		}
	}
}

func (s *server) answer(r request) (reply any, columns [][]float64, err error) {
	for _, number := range r.Forget {
		delete(s.models, number)
	}
	switch model := s.models[r.Model]; {
	case r.Open != "":
		reply, err = s.open(r.Model, r.Open)
	case r.Prepare != nil && model != nil:
		s.current, err = model.prepare(*r.Prepare)
		reply = s.current
	case r.Dates != "" && s.current != nil:
		columns, err = s.current.days(r.Dates)
		reply = struct{}{}
	case r.Labels != nil && s.current != nil && s.current.Labelled != "":
		columns, err = s.current.numbers(r.Labels)
		reply = struct{}{}
	case r.Rows > 0 && s.current != nil:
		return s.current.answer(s.in, r.Rows)
	default:
		err = errors.New("the request is out of order")
	}
	return reply, columns, err
}

func (s *server) open(number int, path string) (any, error) {
	model, err := models.Load(path)
	if err != nil {
		return nil, err
	}
	s.models[number] = &openModel{model, map[string]*prediction{}}
	coordinates, _ := model.Asked()
	var domain [][]any
	for _, c := range coordinates {
		domain = append(domain, []any{c.Name, c.Min, c.Max})
	}
	experiments := []string{}
	if all := model.Problem.Experiments; all != nil {
		experiments, domain = all.Labels, domain[:len(domain)-1]
	}
	return map[string]any{"name": model.Problem.Name, "domain": domain, "experiments": experiments}, nil
}

func (m *openModel) prepare(q question) (*prediction, error) {
	const mostKept = 64
	key := fmt.Sprintf("%q", q)
	if known := m.prepared[key]; known != nil {
		known.rows, known.untrained = 0, predictions.Untrained{}
		return known, nil
	}
	p, err := newPrediction(m.Model, q)
	if err != nil {
		return nil, err
	}
	if len(m.prepared) == mostKept {
		clear(m.prepared)
	}
	m.prepared[key] = p
	return p, nil
}

// asBytes shares the numbers' memory. Both processes are on one machine, so they agree on the order of bytes.
func asBytes(column []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(column))), 8*len(column))
}
