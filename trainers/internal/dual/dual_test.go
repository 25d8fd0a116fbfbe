package dual

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
)

func TestCoordinatesThatCanChangePlacesAreFound(t *testing.T) {
	const laplace, walls = `equations.e = "sum(i, d(u, x[i], x[i])) = 1"`, `conditions.c = "u = 0 at boundary"`
	for name, c := range map[string]struct {
		terms []string
		want  string // = where a coordinate can change places with the next
	}{
		"alike":              {[]string{laplace, walls, `constraints.k = "d(u, x[i]) >= x[i] for i"`}, "====|"},
		"by the normal":      {[]string{laplace, `conditions.c = "dn(u) + u = prod(i, x[i]) at boundary"`}, "====|"},
		"each on its face":   {[]string{laplace, `conditions.c = "d(u, x[i]) = x[i] at x[i] = 1 for i"`}, "====|"},
		"a face's own value": {[]string{laplace, `conditions.c = "u = i at x[i] = 1 for i"`}, "|||||"},
		"a coefficient":      {[]string{`equations.e = "sum(i, (1 + i/1e6)*d(u, x[i], x[i])) = 1"`, walls}, "|||||"},
		"one in the source":  {[]string{`equations.e = "sum(i, d(u, x[i], x[i])) = x[3]"`, walls}, "=||=|"},
		"one face":           {[]string{laplace, `conditions.c = "u = 0 at x[1] = 0"`}, "|===|"},
		"one place":          {[]string{laplace, walls, `constraints.k = "u <= 1 where x[5] > 0.5"`}, "===||"},
		"in a narrow branch": {[]string{`equations.e = "sum(i, d(u, x[i], x[i])) = max(x[1] - 0.999, 0)"`, walls}, "|===|"},
	} {
		p, got := problemtest.Read(t, `domain.x = { range = [0, 1], size = 5 }
			fields.u = {}
			`+strings.Join(c.terms, "\n")), ""
		for _, same := range exchangeable(p) {
			got += map[bool]string{true: "=", false: "|"}[same]
		}
		if got != c.want {
			t.Errorf("%s: found %s; want %s", name, got, c.want)
		}
	}
}

func TestOnlyAFieldThatKeepsItsSignIsAMultipleOfItsStart(t *testing.T) {
	const product = "prod(i, sin(pi*x[i]))"
	for name, c := range map[string]struct {
		source, start, walls string
		met                  []string
	}{
		"walls at 0":           {"0", product, "u = 0", []string{"start", "walls"}},
		"walls with no flux":   {"u", "exp(-9*sum(i, x[i]^2))", "dn(u) = 0", []string{"start"}},
		"a source":             {"1", product, "u = 0", nil},
		"walls that differ":    {"0", "exp(-9*sum(i, x[i]^2)) + 1e-12", "u = 1", nil},
		"a start of two signs": {"0", "prod(i, sin(2*pi*x[i]))", "u = 0", nil},
		"an even start":        {"0", "20 + sum(i, x[i])", "dn(u) = 0", nil},
	} {
		p := problemtest.Read(t, fmt.Sprintf(`domain = { x = { range = [0, 1], size = 8 }, t = [0, 1] }
			fields.u = {}
			equations.heat = "u_t = sum(i, d(u, x[i], x[i])) + %s"
			conditions = { start = "u = %s at t = 0", walls = "%s at boundary" }`, c.source, c.start, c.walls))
		field, met := multipleOfStart(must.M1(analysis.NewProfile(p)))
		var names []string
		for _, term := range met {
			names = append(names, term.Name)
		}
		if field.Exists() != (c.met != nil) || !slices.Equal(names, c.met) {
			t.Errorf("%s: the form meets %v; want %v", name, names, c.met)
		}
	}
}
