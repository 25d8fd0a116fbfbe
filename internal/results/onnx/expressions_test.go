package onnx

import (
	"strings"
	"testing"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// python/tests/test_export.py runs the graphs. No problem file reaches these refusals, which guard against new forms.

type newFunction struct{ expr.Function }

func (newFunction) Name() string              { return "gem" }
func (newFunction) Vanishes(expr.Orders) bool { return false }

func TestWhatIsNotKnownIsRefusedByName(t *testing.T) {
	for name, unknown := range map[string]expr.Expr{`"variable"`: expr.Variable(0), `"gem"`: expr.Call(newFunction{}, expr.Coord(0))} {
		g := newGraph()
		_, err := g.formulas([]tensor{g.column(inputName, 0)}, expr.Add(expr.Coord(0), unknown))
		if err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("got %v, want a refusal of %s", err, name)
		}
	}
}
