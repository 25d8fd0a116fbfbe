package dcpinn_test

import (
	"math"
	"testing"
	"time"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn"
)

func TestASpecStandsForAProblemFile(t *testing.T) {
	p := must.M1(dcpinn.New(dcpinn.Spec{
		Domain:      []dcpinn.Coordinate{{Name: "x", Min: -1, Max: 1, Size: 2}, {Name: "θ", Max: 6.5, Periodic: true}, {Name: "t", Max: 1e-9}},
		Holes:       map[string]string{"post": "x1^2 + x2^2 < 0.1"},
		Constants:   map[string]float64{"c": 1.0 / 3, "none": 0},
		Curves:      map[string]dcpinn.Curve{"inflow": {X: []float64{0, 1}, Y: []float64{2, 3}, Smooth: true}},
		Unknowns:    map[string]dcpinn.Unknown{"k": {Min: new(0.0), Max: new(2.0)}},
		Fields:      map[string]dcpinn.Field{"u": {}, "q": {Of: []string{"t"}, Min: "0", Max: "1 + t"}},
		Define:      map[string]string{"flux": "-k*d(u, x1)"},
		Equations:   map[string]string{`the "heat" law`: "u_t = q - c*d(flux, x1)"},
		Conditions:  map[string]string{"start": "u = inflow(x1) at t = 0"},
		Constraints: map[string]string{"rising": "u_t >= none"},
		Data:        map[string]dcpinn.Data{"seen": {Fit: []string{"u", "flux"}, File: "seen.csv", Weight: "w"}},
		Exact:       map[string]string{"q": "t"},
	}))
	const want = `[domain]
x = {range = [-1.0, 1.0], size = 2}
'θ' = {periodic = true, range = [0.0, 6.5]}
t = {range = [0.0, 0.000000001]}

[holes]
post = 'x1^2 + x2^2 < 0.1'

[constants]
c = 0.3333333333333333
none = 0.0

[curves]
inflow = {smooth = true, x = [0.0, 1.0], y = [2.0, 3.0]}

[unknowns]
k = {max = 2.0, min = 0.0, start = 0.0}

[fields]
q = {max = '1 + t', min = '0', of = ['t']}
u = {}

[define]
flux = '-k*d(u, x1)'

[equations]
'the "heat" law' = 'u_t = q - c*d(flux, x1)'

[conditions]
start = 'u = inflow(x1) at t = 0'

[constraints]
rising = 'u_t >= none'

[data]
seen = {file = 'seen.csv', fit = ['u', 'flux'], weight = 'w'}

[exact]
q = 't'
`
	if p.String() != want {
		t.Errorf("the problem is\n%s", p)
	}
}

func TestASpecHoldsShapesTablesParametersDatesAndComplexFields(t *testing.T) {
	p := must.M1(dcpinn.New(dcpinn.Spec{
		Domain: []dcpinn.Coordinate{{Name: "x", Max: 1}, {Name: "y", Max: 1}},
		Body:   map[string]dcpinn.Shape{"wedge": {Polygon: [][2]float64{{0, 0}, {1, 0}, {0, 1}}}},
		Curves: map[string]dcpinn.Curve{"k": {Of: []string{"x", "y"},
			Columns: dcpinn.Columns{"x": {0, 0, 1, 1}, "y": {0, 1, 0, 1}, "k": {1, 2, 3, 7}}}},
		Fields:     map[string]dcpinn.Field{"h": {Complex: true}},
		Equations:  map[string]string{"harmonic": "laplacian(h) = 0"},
		Conditions: map[string]string{"rim": "h = i*k(x, y) + x at wedge"},
	}))
	at := must.M1(must.M1(dcpinn.Train(t.Context(), p, dcpinn.Options{})).Model.Predict(dcpinn.Columns{"x": {0.25}, "y": {0.5}}, "h"))
	if math.Abs(at["re(h)"][0]-0.25) > 1e-8 || math.Abs(at["im(h)"][0]-2.375) > 1e-8 {
		t.Errorf("h is %v", at)
	}

	epoch := time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC)
	p = must.M1(dcpinn.New(dcpinn.Spec{
		Domain:     []dcpinn.Coordinate{{Name: "t", Max: 2, Epoch: epoch}},
		Parameters: []dcpinn.Coordinate{{Name: "rate", Min: 1, Max: 2}},
		Fields:     map[string]dcpinn.Field{"c": {}},
		Equations:  map[string]string{"decay": "c' = -rate*c"},
		Conditions: map[string]string{"start": "c(0) = 1"},
	}))
	m := must.M1(dcpinn.Train(t.Context(), p, dcpinn.Options{})).Model
	if at = must.M1(m.Predict(dcpinn.Columns{"t": {1}, "rate": {1.5}}, "c")); math.Abs(at["c"][0]-math.Exp(-1.5)) > 1e-8 || !m.Domain()[0].Epoch.Equal(epoch) {
		t.Errorf("c is %v, from %v", at, m.Domain()[0].Epoch)
	}
}
