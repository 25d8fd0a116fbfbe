package problems

import (
	"reflect"
	"testing"

	"github.com/janpfeifer/must"
)

const typed = `[domain]
th = [-1.5, "pi"]
x = { range = [-1, 1e-3], size = 2 }
[constants]
mu = 0.5
[fields]
phi = { of = ["th", "x"] }
[equations]
law = "phi_thth = -mu*x1^2*sin(pi*th)*10^-3"
[constraints]
band = '-1 <= phi <= 1' # it's "fine"
[data.seen]
fit = ["phi"]
columns = { th = "angle" }
`

// The constant is declared as a micro sign, and used as the Greek letter.
const pasted = "\ufeff[domain]\r\n" +
	"θ\u00a0=\u00a0[−1.5,\u2009π]\r\n" + `x = { range = [–1, 1e−3], size = 2 }
[constants]
µ = 0.5` + "\u200b" + `
[fields]
φ = { of = [“θ”, „x“] }
[equations]
law = “ϕ_θθ = −μ·𝑥₁² × sin(𝜋∗θ)×10⁻³"
[constraints]
band = ‘−1 ≤ φ ≦ 1’ # it’s “fine”
[data.seen]
fit = ["φ"]
columns = { θ = “angle” }
`

func TestPastedTextMeansWhatTypedTextDoes(t *testing.T) {
	want := must.M1(Parse("p.toml", typed, Options{Set: map[string]string{"mu": "-2*pi"}}))
	got := must.M1(Parse("p.toml", pasted, Options{Set: map[string]string{"μ": "−2×π"}}))
	for k, term := range want.Terms {
		if !reflect.DeepEqual(got.Terms[k].Rows, term.Rows) || got.Terms[k].Line != term.Line {
			t.Errorf("%s differs", term.Name)
		}
	}
	if want.Coordinates[0].Name = "θ"; !reflect.DeepEqual(got.Coordinates, want.Coordinates) || got.Constants[0].Name != "µ" {
		t.Errorf("read %v and %v", got.Coordinates, got.Constants)
	}
	file := write(t, t.TempDir(), "seen.csv", "angle,x₁,x₂,ϕ\n−1,0,0,−2\n")
	if err := got.LoadData(Sources{Files: map[string]string{"seen": file}}); err != nil || got.Data[0].Observed[0][0] != -2 {
		t.Errorf("the data was not read: %v", err)
	}
}

func TestValidTOMLIsLeftAlone(t *testing.T) {
	const text = `a = "say “ν” \" − #" # “x
b = '''
ν = “it's”'''
"ü" = """a "−" \""" ’"""
c = 'C:\“d”'
`
	if got := strictTOML(text); got != text {
		t.Errorf("it became\n%s", got)
	}
}
