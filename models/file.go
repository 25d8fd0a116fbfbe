package models

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// FileName is what a run calls its model.
const FileName = "model.dcpinn"

// The body of a model's file is JSON.
var format = files.Format{Name: "model", Version: 2, MaxBytes: 1 << 30,
	IfMissing: "name the " + FileName + " that train wrote", IfDamaged: "copy it again, or train again"}

type stored struct {
	Name        string                         `json:"name"`
	Problem     string                         `json:"problem"`
	Constants   map[string]string              `json:"constants"`
	Ansatz      *networks.Ansatz               `json:"ansatz"`
	Parameters  []float64                      `json:"parameters"`
	Attachments map[string]problems.Attachment `json:"attachments,omitempty"`
	Directions  [][]float64                    `json:"directions,omitempty"` // which the first release passes over
}

// Save writes the model as one file that needs no other.
func (m *Model) Save(path string) error {
	body, err := json.Marshal(stored{m.Problem.Name, m.Problem.Source, m.Problem.Set, m.Ansatz, m.Parameters, m.Problem.Attachments, m.Directions})
	if err != nil {
		return fmt.Errorf("cannot store the model: %w", err)
	}
	oldest := format
	if m.Ansatz.Patches == nil && m.Problem.IsOfFirstRelease {
		oldest.Version = 1 // so that the first release still opens it
	}
	return oldest.Write(path, body)
}

// Load reads a model file, or the one in a run's folder.
func Load(path string) (m *Model, err error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, FileName)
	}
	err = format.Read(path, func(_ int, body []byte) error {
		m, err = decode(body)
		return err
	})
	return m, err
}

func decode(body []byte) (*Model, error) {
	var s stored
	if err := json.Unmarshal(body, &s); err != nil {
		return nil, err
	}
	p, err := problems.Parse(s.Name+".toml", s.Problem, problems.Options{Set: s.Constants, Attachments: s.Attachments, NoFiles: true})
	if err != nil {
		return nil, err
	}
	m := &Model{p, s.Ansatz, s.Parameters, s.Directions}
	if err := m.Check(); err != nil {
		return nil, err
	}
	return m, nil
}

// Check refuses a model, read from a file, whose parts do not fit together. It also finds the tables that its expressions name.
func (m *Model) Check() error {
	a, p := m.Ansatz, m.Problem
	if a == nil {
		return errors.New("it holds no network")
	}
	if err := a.Check(len(p.Coordinates)); err != nil {
		return err
	}
	if len(m.Parameters) != a.Size() || !numbers.AllOfLength(a.Size(), m.Directions...) || len(a.Fields) != len(p.Fields) || len(a.UnknownScales) != len(p.Unknowns) {
		return errors.New("its networks do not match its problem")
	}
	var held []*expr.Expr
	for k := range a.Fields {
		held = append(held, &a.Fields[k])
	}
	for k := range a.Clamps {
		held = append(held, &a.Clamps[k].Bound)
	}
	if a.Patches != nil {
		for k := range a.Patches.Sides {
			held = append(held, &a.Patches.Sides[k])
		}
	}
	for _, network := range a.Networks {
		for k := range network.Inputs {
			held = append(held, &network.Inputs[k])
		}
	}
	for _, e := range held {
		bound, err := p.Bind(*e)
		if err != nil {
			return err
		}
		if bound != *e { // a model that is in use is only read
			*e = bound
		}
	}
	return nil
}
