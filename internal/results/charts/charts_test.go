package charts

import (
	"bytes"
	"encoding/base64"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"
)

func TestTickLabels(t *testing.T) {
	for _, test := range []struct {
		axis axis
		want string
	}{
		{linearAxis(unit), "0 0.2 0.4 0.6 0.8 1.0"},
		{linearAxis(Range{300, 1000}), "400 600 800 1000"},
		{linearAxis(Range{-1e-12, 1.5e-12}), "−1e−12 −5e−13 0 5e−13 1e−12 1.5e−12"},
		{linearAxis(Range{300.00001, 300.00002}), "300.000010 300.000012 300.000014 300.000016 300.000018 300.000020"},
		{linearAxis(Range{5, 5}.opened()), "4.6 4.8 5.0 5.2 5.4"},
		{logAxis(Range{1e-9, 1}, "0"), "0 1e−8 1e−6 1e−4 1e−2 1"},
		{logAxis(Range{1, 30}, ""), "1 2 5 10 20"},
		{symlogAxis(Range{-1000, 10}, 1), "−1000 −10 0 10"},
		{symlogAxis(Range{0, 99}, 1), "0 1 10 100"},
	} {
		var labels []string
		for _, tick := range test.axis.ticks(6) {
			labels = append(labels, tick.label)
		}
		if got := strings.Join(labels, " "); got != test.want {
			t.Errorf("ticks %q, want %q", got, test.want)
		}
	}
}

func TestLinesLieWhereTheTicksSay(t *testing.T) {
	root := draw(t, linesOf("T", false, Series{
		Name: "model", X: []float64{0, 10}, Y: []float64{2, 8}, Reference: []float64{4, 6},
		Low: []float64{0, 6}, High: []float64{4, 10}, Points: []Point{{4, 2}},
	}))
	data := root.all("data")[0]
	for class, labels := range map[string]string{"line": "0 2 10 8", "reference": "0 4 10 6", "band": "0 0 10 6 10 10 0 4", "points": "4 2"} {
		got := data.all(class)[0].numbers("d")
		for i, label := range strings.Fields(labels) {
			near(t, class, got[i], root.tickAt(t, []string{"x-axis", "y-axis"}[i%2], label))
		}
	}
	line, reference := data.all("line")[0], data.all("reference")[0]
	if reference.get("stroke") != line.get("stroke") || reference.get("stroke-dasharray") == "" {
		t.Errorf("the reference %v does not match the line %v", reference.Attributes, line.Attributes)
	}
	if got := data.Children; got[1].get("class") != "reference" || got[2].get("class") != "points" {
		t.Error("the dashes are drawn over the points")
	}
	says(t, root, "T", "x", "u", "model", "reference", "min to max")
}

func TestLogAxisShowsZerosAndBreaksAtGaps(t *testing.T) {
	root := draw(t, linesOf("T", true, Series{X: []float64{0, 1, 2, 3, 4, 5}, Y: []float64{1, 1e-2, 0, nan, inf, 1e-4}}))
	line := root.all("line")[0]
	for i, label := range []string{"1", "1e−2", "0", "1e−4"} {
		near(t, label, line.numbers("d")[2*i+1], root.tickAt(t, "y-axis", label))
	}
	near(t, "1e−2", root.tickAt(t, "y-axis", "1e−2"), (root.tickAt(t, "y-axis", "1")+root.tickAt(t, "y-axis", "1e−4"))/2)
	if strings.Count(line.get("d"), "M") != 2 || len(root.all("points")) != 1 {
		t.Errorf("want a line, then a lone dot: %s", line.get("d"))
	}
	says(t, root, "2 values not drawn: NaN or infinite")
}

func TestLogXSpacesDecadesEvenly(t *testing.T) {
	l := linesOf("T", false, Series{X: []float64{1, 10, 100}, Y: []float64{0, 1, 2}})
	l.LogX = true
	root := draw(t, l)
	at := root.all("line")[0].numbers("d")
	near(t, "10", at[2], root.tickAt(t, "x-axis", "10"))
	near(t, "10", at[2], (at[0]+at[4])/2)
}

func TestThinningKeepsSpikes(t *testing.T) {
	s := curve("", 200_000, unit, func(float64) float64 { return 0 })
	s.Y[77_777], s.Y[77_778] = 4, -2
	root := draw(t, linesOf("T", false, s))
	var ys []float64
	for p := range slices.Chunk(root.all("line")[0].numbers("d"), 2) {
		ys = append(ys, p[1])
	}
	near(t, "peak", slices.Min(ys), root.tickAt(t, "y-axis", "4"))
	near(t, "trough", slices.Max(ys), root.tickAt(t, "y-axis", "−2"))
	if len(ys) > 600 {
		t.Errorf("%d points are left", len(ys))
	}
}

func TestTwentySeriesLookDifferent(t *testing.T) {
	looks := map[string]bool{}
	for _, sample := range draw(t, lineGallery()[1]).all("legend")[0].all("g") {
		looks[sample.all("line")[0].get("stroke")+strings.Repeat("+", len(sample.all("marker")))] = true
	}
	if len(looks) != 20 {
		t.Errorf("only %d looks: %v", len(looks), looks)
	}
}

func TestNamesStayText(t *testing.T) {
	endless := strings.Repeat("W", 400)
	root := draw(t, linesOf(hostile, false, Series{Name: "a&b %s"}, Series{Name: longName}, Series{Name: endless}))
	says(t, root, hostile, "a&b %s", longName, "no values to draw")
	if shown := root.all("legend")[0].texts()[2]; !strings.HasSuffix(shown, "…") || root.all("title")[0].Text != endless {
		t.Errorf("a name too long to show reads %q, and needs an ellipsis and a tooltip", shown)
	}
	// A W of Arial is 0.944 em wide.
	for _, line := range root.all("legend")[0].all("text")[2].all("tspan") {
		if end := line.number("x") + 0.944*12*float64(len([]rune(line.Text))); end > figureWidth {
			t.Errorf("a line ends at %g", end)
		}
	}
}

func pictures(root element) (field, bar image.Image) {
	decode := func(e element) image.Image {
		_, data, _ := strings.Cut(e.get("href"), ",")
		return must.M1(png.Decode(bytes.NewReader(must.M1(base64.StdEncoding.DecodeString(data)))))
	}
	return decode(root.all("image")[0]), decode(root.all("image")[1])
}

func TestMapColoursMatchTheBar(t *testing.T) {
	m := Map{Title: "T", XLabel: "x", YLabel: "y", ValueLabel: "p", X: unit, Y: unit, Values: [][]float64{{-1, 0}, {nan, 3}}}
	for _, test := range []struct {
		name    string
		scale   Scale
		fixed   Range
		heights [3]float64 // of −1, 0 and 3 on the bar
	}{
		{"sequential", Sequential, Range{}, [3]float64{0, 0.25, 1}},
		{"diverging", Diverging, Range{}, [3]float64{0.334, 0.5, 1}},
		{"fixed", Sequential, Range{-0.5, 9.5}, [3]float64{0, 0.05, 0.35}},
	} {
		m.Scale, m.Range = test.scale, test.fixed
		root := draw(t, m)
		field, bar := pictures(root)
		for i, got := range []color.Color{field.At(0, 1), field.At(1, 1), field.At(1, 0)} {
			if want := bar.At(0, int((1-test.heights[i])*(float64(bar.Bounds().Dy())-1e-9))); got != want {
				t.Errorf("%s: value %d has the colour %v, want %v", test.name, i, got, want)
			}
		}
		if _, _, _, alpha := field.At(0, 0).RGBA(); alpha != 0 {
			t.Errorf("%s: NaN is not blank", test.name)
		}
		f := root.all("frame")[0]
		near(t, "0 on the bar", root.tickAt(t, "colour-bar", "0"), f.number("y")+(1-test.heights[1])*f.number("height"))
		says(t, root, "p")
	}
	says(t, draw(t, m), "1 value beyond the colour bar, drawn in the colour of its end")
}

func TestLogarithmsAreLabelledWithTheirPowers(t *testing.T) {
	m := mapOf("T", Sequential, 5, unit, unit, func(x, _ float64) float64 { return -8 + 4*x })
	m.Logarithms = true
	root := draw(t, m)
	f := root.all("frame")[0]
	near(t, "1e−7 on the bar", root.tickAt(t, "colour-bar", "1e−7"), f.number("y")+0.75*f.number("height"))
	m.Values = [][]float64{{2, 2}}
	root = draw(t, m)
	checkSound(t, root)
	says(t, root, "every value shown is 100")
}

func TestRingLiesWhereTheTicksSay(t *testing.T) {
	m := mapOf("T", Violation, 5, unit, unit, math.Hypot)
	m.Ring = Ring{"worst", Point{0.2, 0.6}}
	root := draw(t, m)
	near(t, "x", root.all("circle")[0].number("cx"), root.tickAt(t, "x-axis", "0.2"))
	near(t, "y", root.all("circle")[0].number("cy"), root.tickAt(t, "y-axis", "0.6"))
	says(t, root, "worst", "no violation")
}

func TestOneSmallViolationShowsOnALargeGrid(t *testing.T) {
	m := mapOf("T", Violation, 900, unit, unit, func(_, _ float64) float64 { return -1 })
	m.Values[1][451], m.Range = 1e-9, unit
	field, _ := pictures(draw(t, m))
	if field.Bounds().Dx() != 300 || field.At(150, 299) == field.At(0, 0) || field.At(149, 299) != field.At(0, 0) {
		t.Errorf("in %v the violation is %v on %v", field.Bounds(), field.At(150, 299), field.At(0, 0))
	}
}

func TestConstantMapGivesItsValue(t *testing.T) {
	says(t, draw(t, mapOf("T", Diverging, 2, unit, unit, func(_, _ float64) float64 { return -7.5 })), "every value shown is −7.5")
}

func TestEqualAspect(t *testing.T) {
	for _, width := range []float64{0.5, 1, 3} {
		m := mapOf("T", Sequential, 3, Range{0, width}, unit, math.Hypot)
		m.EqualAspect = true
		f := draw(t, m).all("frame")[0]
		near(t, "width", f.number("width"), width*f.number("height"))
	}
}

func TestBarsRunFromZeroToTheirValue(t *testing.T) {
	for _, test := range []struct {
		symLog bool
		values []float64
		ticks  [2]string
	}{
		{false, []float64{-20, 40, nan}, [2]string{"−20", "40"}},
		{true, []float64{-1000, 10, nan}, [2]string{"−1000", "10"}},
	} {
		root := draw(t, barsOf("T", test.symLog, []string{"a", "b", longName[:60]}, BarSeries{"s", test.values}))
		bars, zero := root.all("bar"), root.tickAt(t, "x-axis", "0")
		near(t, "negative end", bars[0].number("x"), root.tickAt(t, "x-axis", test.ticks[0]))
		near(t, "negative start", bars[0].number("x")+bars[0].number("width"), zero)
		near(t, "positive start", bars[1].number("x"), zero)
		near(t, "positive end", zero+bars[1].number("width"), root.tickAt(t, "x-axis", test.ticks[1]))
		if ratio := bars[0].number("width") / bars[1].number("width"); ratio > 4 || len(bars) != 2 {
			t.Errorf("%d bars, the first %g times as long as the second", len(bars), ratio)
		}
		says(t, root, "a", "b", longName[:60], "s", "n/a", "metric", "improvement (%)")
	}
}

func TestMalformedChartsAreErrors(t *testing.T) {
	one := []float64{1}
	for name, chart := range map[string]Chart{
		"no title":    linesOf("", false),
		"no label":    Bars{Title: "T"},
		"uneven":      linesOf("T", false, Series{Y: one}),
		"half a band": linesOf("T", false, Series{X: one, Low: one}),
		"ragged":      Map{Title: "T", XLabel: "x", YLabel: "y", ValueLabel: "u", Values: [][]float64{one, nil}},
		"backwards":   mapOf("T", Sequential, 2, Range{1, 0}, unit, math.Hypot),
		"no scale":    mapOf("T", 9, 2, unit, unit, math.Hypot),
		"no groups":   barsOf("T", false, nil, BarSeries{"s", one}),
	} {
		if _, err := chart.SVG(); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestAnyValuesGiveASoundChart(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	special := []float64{0, 1, -1, nan, inf, -inf, math.MaxFloat64, 5e-324, largest, -largest, smallest, 2 * smallest}
	values := func(n int) []float64 {
		centre, spread := math.Pow(10, 620*random.Float64()-310), math.Pow(10, 2-19*random.Float64())
		if random.IntN(2) == 0 {
			centre = 100 * random.NormFloat64()
		}
		vs := make([]float64, n)
		for i := range vs {
			if vs[i] = centre * (1 + spread*random.NormFloat64()); random.IntN(5) == 0 {
				vs[i] = special[random.IntN(len(special))]
			}
		}
		return vs
	}
	for range 600 {
		n, option := random.IntN(5), random.IntN(2) == 0
		m := Map{
			Title: "T", XLabel: "x", YLabel: "y", ValueLabel: "u", Values: [][]float64{values(n)},
			X: RangeOf(values(2)), Y: RangeOf(values(2)), Scale: Scale(random.IntN(3)), EqualAspect: option,
		}
		s := Series{X: values(n), Y: values(n)}
		if random.IntN(3) == 0 {
			s.Low, s.High = values(n), values(n)
		}
		for _, chart := range []Chart{m, linesOf("T", option, s), barsOf("T", option, make([]string, n), BarSeries{"s", values(n)})} {
			if checkSound(t, draw(t, chart)); t.Failed() {
				t.Fatalf("%+v", chart)
			}
		}
	}
}
