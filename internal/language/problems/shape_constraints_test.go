package problems

import (
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

const shapedDomain = `domain = { a = [0, 1], b = [0, 1], x = { range = [0, 1], size = 2 }, w = { range = [0, 1], periodic = true } }
constraints.small = "abs(u) <= 1"
`

func TestShapesAreReadAndDescribed(t *testing.T) {
	p := must.M1(Parse("p.toml", shapedDomain+`fields.u = { increasing = "b", decreasing = [], convex = ["x", "a"], concave = ["b"] }`, Options{}))
	if want := (Shape{Increasing: expr.IndexOf(1), Convex: expr.IndexOf(0, 2, 3), Concave: expr.IndexOf(1)}); p.Fields[0].Shape != want || p.IsOfFirstRelease {
		t.Errorf("got %+v, of the first release: %v", p.Fields[0].Shape, p.IsOfFirstRelease)
	}
	if text := p.Summary().String(); !strings.Contains(text, "; increasing in b; convex in a, x1, x2; concave in b\n") {
		t.Errorf("the summary is\n%s", text)
	}
}

func TestMistakesInShapes(t *testing.T) {
	for keys, want := range map[string]string{
		`increasing = true`:                      `as in increasing = ["a"]`,
		`increasing = ["A"]`:                     `did you mean "a"`,
		`increasng = ["a"]`:                      `did you mean "increasing"`,
		`of = ["a"], convex = ["b"]`:             "does not depend on b",
		`convex = ["w"]`:                         "periodic",
		`increasing = ["a"], decreasing = ["a"]`: "both rise and fall",
		`convex = ["a", "b"], concave = ["b"]`:   "a straight line",
		`complex = true, convex = ["a"]`:         "re(u)",
	} {
		_, err := Parse("p.toml", shapedDomain+"fields.u = { "+keys+" }", Options{})
		wantFault(t, err, "p.toml", 3, want)
	}
}
