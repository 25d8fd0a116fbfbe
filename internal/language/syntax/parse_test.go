package syntax

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// bracketed writes a tree with every grouping shown.
func bracketed(n *Node) string {
	if n == nil {
		return "-"
	}
	var args []string
	for _, arg := range n.Args {
		args = append(args, bracketed(arg))
	}
	switch n.Kind {
	case Number:
		return fmt.Sprint(n.Value)
	case Name:
		return n.Text
	case Part:
		return n.Text + "[" + args[0] + "]"
	case Call:
		return n.Text + "(" + strings.Join(args, ", ") + ")"
	case Negate:
		return "(-" + args[0] + ")"
	case Compare:
		for i, sign := range n.Signs {
			args[i] += " " + sign
		}
		return "(" + strings.Join(args, " ") + ")"
	}
	return "(" + strings.Join(args, " "+n.Text+" ") + ")"
}

func TestGrouping(t *testing.T) {
	for text, want := range map[string]string{
		"a - b - c":             "((a - b) - c)",
		"a / b * c":             "((a / b) * c)",
		"a + b * c ^ d":         "(a + (b * (c ^ d)))",
		"-x^2":                  "(-(x ^ 2))",
		"a^b**c":                "(a ^ (b ^ c))",
		"2^-x*3":                "((2 ^ (-x)) * 3)",
		"a - -b + +c":           "((a - (-b)) + c)",
		"1e-3 + .5 + 2. + 1E2":  "(((0.001 + 0.5) + 2) + 100)",
		"max(a, x[i + 1], 2)":   "max(a, x[(i + 1)], 2)",
		"a <= b + 1 < c":        "(a <= (b + 1) < c)",
		"a = 0 or b == 1 and c": "((a = 0) or ((b = 1) and c))",
		"(a or b) and c":        "((a or b) and c)",
		"atol + fort + order":   "((atol + fort) + order)",
		"−π·ν²\u00a0≤\n3×10⁻¹²": "(((-pi) * (ν ^ 2)) <= (3 * (10 ^ (-12))))",
		"x²³":                   "(x ^ 23)",
	} {
		if n, err := (Grammar{}).Parse(text); err != nil || bracketed(n) != want {
			t.Errorf("%q: got %s and %v, want %s", text, bracketed(n), err, want)
		}
	}
}

func TestEndingsComeInAnyOrder(t *testing.T) {
	for _, text := range []string{"u = 0 at x = 0 where t > 1 for i", "u = 0 for i where t > 1 at x = 0"} {
		term, err := Grammar{}.ParseTerm(text)
		if err != nil {
			t.Fatal(err)
		}
		if got := bracketed(term.Body) + bracketed(term.At) + bracketed(term.Where) + term.For; got != "(u = 0)(x = 0)(t > 1)i" {
			t.Errorf("%q: got %s", text, got)
		}
	}
}

func TestMistakes(t *testing.T) {
	for _, test := range [][2]string{
		{"", "found the end"}, {"2x", "needs a *"}, {"x²3", "needs a *"}, {"(a)(b)", "needs a *"}, {"1.2.3", "needs a *"},
		{"sin(x", `expected ")"`}, {"x[1", `expected "]"`}, {"a)", `found ")"`}, {"a +", "found the end"}, {"f()", `found ")"`},
		{"0,5", `found ","`}, {"a =< b", `found "<"`}, {"a != b", "no meaning"}, {"a if b else c", "if(x < 1, a, b)"}, {"a > 0 ? b : c", "if(x < 1, a, b)"}, {"9.81 m/s^2", "if m is a unit, write 9.81 alone"},
		{"20°C", "without its unit"}, {"2 [m]", "unit is left out"}, {"∂u", "∂u/∂t"}, {"∇³u", "2 or 4"}, {strings.Repeat("∇", MaxDepth+1), "nests deeper"},
		{"|u|", "abs"},
		{"1e999", "too large"}, {"u at x = 0", "remove that ending"}, {"u for 1", "expected an index"}, {"u at a at b", `found "at"`},
		{strings.Repeat("(", MaxDepth+1), "nests deeper"}, {strings.Repeat("-", MaxDepth+1), "nests deeper"},
		{strings.Repeat("a^", MaxDepth+1), "nests deeper"}, {strings.Repeat("a+", MaxLength), "longer than"},
		{strings.Repeat("a", MaxName+1), "longer than"}, {strings.Repeat("a or ", maxJoins+1), "split the term"},
	} {
		if _, err := (Grammar{}).Parse(test[0]); err == nil || !strings.Contains(err.Error(), test[1]) {
			t.Errorf("%.40q: got %v, want %q", test[0], err, test[1])
		}
	}
}

func TestSplitList(t *testing.T) {
	if got, want := SplitList("u, d(u, x[1], t) ,v"), []string{"u", "d(u, x[1], t)", "v"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
