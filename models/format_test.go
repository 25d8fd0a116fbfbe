package models

import (
	"crypto/sha256"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/core/networks"
)

// storedModels were written by the first release of their format, each beside what that predicted from it. They are never rewritten.
var storedModels = func() (names []string) {
	for _, path := range must.M1(filepath.Glob("testdata/format*/*.dcpinn")) {
		names = append(names, strings.TrimSuffix(path, ".dcpinn"))
	}
	return names
}()

func askedCoordinates(m *Model) []string {
	if view := m.Problem.View; view != nil {
		return view.Asked.CoordinateNames()
	}
	return m.Problem.CoordinateNames()
}

func TestStoredModelsPredictAsTheyDid(t *testing.T) {
	if len(storedModels) < 15 {
		t.Fatalf("only these stored models were found: %v", storedModels)
	}
	for _, name := range storedModels {
		m := must.M1(Load(name + ".dcpinn"))
		rows := must.M1(csv.NewReader(strings.NewReader(string(must.M1(os.ReadFile(name + ".csv"))))).ReadAll())
		columns := make([][]float64, len(rows[0]))
		for _, row := range rows[1:] {
			for k, cell := range row {
				columns[k] = append(columns[k], must.M1(strconv.ParseFloat(cell, 64)))
			}
		}
		given := len(askedCoordinates(m))
		for k, got := range must.M1(m.Predict(columns[:given], rows[0][given:]...)) {
			for i, want := range columns[given+k] {
				if !(math.Abs(got[i]-want) <= 1e-10*max(math.Abs(want), 1)) {
					t.Errorf("%s: %s is %v on line %d, want %v", name, rows[0][given+k], got[i], i+2, want)
				}
			}
		}
	}
}

// Whatever is sealed in a model's file is refused as bad input, or else predicts.
func FuzzLoad(f *testing.F) {
	for _, name := range storedModels {
		must.M(format.Read(name+".dcpinn", func(_ int, body []byte) error {
			f.Add(body)
			return nil
		}))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		path := filepath.Join(t.TempDir(), FileName)
		must.M(os.WriteFile(path, fmt.Appendf(nil, "dcpinn-model 1 %x\n%s", sha256.Sum256(body), body), 0o644))
		m, err := Load(path)
		if err == nil {
			names := askedCoordinates(m)
			values := append(m.Problem.ValueNames(), fmt.Sprintf("d(%s, %s, %s)", m.Problem.Fields[0].Name, names[0], names[len(names)-1]))
			_, err = m.Predict(slices.Repeat([][]float64{{0.25, 90}}, len(names)), values...)
		}
		if err != nil && !faults.IsInput(err) {
			t.Error(err)
		}
	})
}

func TestEachModelIsWrittenInTheOldestFormatThatHoldsIt(t *testing.T) {
	for _, name := range []string{"testdata/format1/plain.dcpinn", "testdata/format2/patches.dcpinn"} {
		path := filepath.Join(t.TempDir(), FileName)
		must.M(must.M1(Load(name)).Save(path))
		if !slices.Equal(must.M1(os.ReadFile(path)), must.M1(os.ReadFile(name))) {
			t.Errorf("%s was saved otherwise", name)
		}
	}
}

func TestPatchesThatDoNotFitTogetherAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*networks.Patches){
		"degree":  func(p *networks.Patches) { p.Degree = 1 << 30 },
		"outputs": func(p *networks.Patches) { p.Outputs = 0 },
		"periods": func(p *networks.Patches) { p.Periods = nil },
		"no box":  func(p *networks.Patches) { p.Boxes, p.Cuts = nil, nil },
		"box":     func(p *networks.Patches) { p.Boxes[1][0][1] = p.Boxes[1][0][0] },
		"axis":    func(p *networks.Patches) { p.Cuts[0].Coordinate = 2 },
		"count":   func(p *networks.Patches) { p.Cuts[1].Below = len(p.Boxes) },
		"size":    func(p *networks.Patches) { p.Degree-- },
	} {
		m, path := must.M1(Load("testdata/format2/patches.dcpinn")), filepath.Join(t.TempDir(), FileName)
		spoil(m.Ansatz.Patches)
		must.M(m.Save(path))
		if _, err := Load(path); !faults.IsInput(err) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
