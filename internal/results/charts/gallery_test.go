package charts

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/floats"
)

var galleryPath = flag.String("gallery", "", "write every kind of chart and awkward case to this HTML file")

const hostile = `<script>alert("a&b")</script>`

var (
	nan, inf = math.NaN(), math.Inf(1)
	longName = strings.Repeat("pressure_gradient_along_the_wall ", 3) + "end"
	unit     = Range{0, 1}
)

func curve(name string, n int, r Range, f func(x float64) float64) Series {
	s := Series{Name: name, X: floats.Span(make([]float64, n), r.Min, r.Max)}
	for _, x := range s.X {
		s.Y = append(s.Y, f(x))
	}
	return s
}

func linesOf(title string, log bool, series ...Series) Lines {
	return Lines{Title: title, XLabel: "x", YLabel: "u", LogY: log, Series: series}
}

func mapOf(title string, scale Scale, n int, x, y Range, f func(x, y float64) float64) Map {
	m := Map{Title: title, XLabel: "x", YLabel: "y", ValueLabel: "u", X: x, Y: y, Scale: scale}
	for _, at := range floats.Span(make([]float64, n), y.Min, y.Max) {
		m.Values = append(m.Values, curve("", n, x, func(x float64) float64 { return f(x, at) }).Y)
	}
	return m
}

func barsOf(title string, symLog bool, groups []string, series ...BarSeries) Bars {
	return Bars{Title: title, GroupLabel: "metric", ValueLabel: "improvement (%)", SymLog: symLog, Groups: groups, Series: series}
}

func lineGallery() []Chart {
	random := rand.New(rand.NewPCG(1, 2))
	var profiles, many []Series
	for i, t := range []float64{0, 0.5, 1} {
		exact := func(x float64) float64 { return math.Exp(-t) * math.Sin(math.Pi*x) }
		s := curve(fmt.Sprintf("t = %g", t), 101, unit, func(x float64) float64 { return exact(x) + 0.03*float64(i)*math.Sin(9*x) })
		s.Reference = curve("", 101, unit, exact).Y
		profiles = append(profiles, s)
	}
	for i := range 20 {
		many = append(many, curve(fmt.Sprint("term ", i), 5000, Range{0, 1e4}, func(x float64) float64 {
			return math.Exp(-float64(i)*math.Sqrt(x)/100 + 0.08*random.NormFloat64())
		}))
	}
	band := curve("median", 50, unit, math.Exp)
	for _, y := range band.Y {
		band.Low, band.High = append(band.Low, 0.8*y), append(band.High, 1.3*y)
	}
	band.Low[30] = nan
	data := Series{Name: "observed"}
	for range 300 {
		x := random.Float64()
		data.Points = append(data.Points, Point{x, math.Exp(x) + 0.2*random.NormFloat64()})
	}
	two := func(a, b float64) Series { return Series{X: []float64{a, b}, Y: []float64{a, b}} }
	named := func(name string, y float64) Series { return Series{Name: name, X: []float64{0, 1}, Y: []float64{0, y}} }
	return []Chart{
		linesOf("Profiles", false, profiles...),
		linesOf("Twenty long histories", true, many...),
		linesOf("Band and points", false, band, data),
		linesOf("Zeros and gaps", true, Series{Name: "violation", X: []float64{0, 1, 2, 3, 4, 5, 6, 7, 8}, Y: []float64{1, 1e-3, 0, 0, 1e-6, nan, 1e-2, inf, nan}}),
		linesOf("Empty", true),
		linesOf("Constant", true, curve("", 5, unit, func(float64) float64 { return 3 })),
		linesOf("Tiny", false, two(1e-12, 3.5e-12)),
		linesOf("300 to 1000", true, two(300, 1000)),
		linesOf("Narrow", false, two(300.00001, 300.00002)),
		linesOf("Vast", true, two(1e-200, 1e250)),
		linesOf("One point, at zero", true, Series{X: []float64{0}, Y: []float64{0}}),
		Lines{Title: hostile + longName, XLabel: longName, YLabel: longName, Series: []Series{
			named(hostile, 1), named(longName, 2), named(strings.Repeat("W", 400), 3), named("λ ∂u/∂x 温度 \x00\xff", 4),
		}},
	}
}

func mapGallery() []Chart {
	wave := func(x, y float64) float64 { return math.Exp(-y) * math.Sin(math.Pi*x) }
	wake := mapOf("Hole, equal aspect", Diverging, 200, Range{-2, 8}, Range{-2, 2}, func(x, y float64) float64 {
		if math.Hypot(x, y) < 0.5 {
			return nan
		}
		return math.Sin(2*x) * math.Exp(-y*y)
	})
	tall := mapOf("Tall", Sequential, 8, unit, Range{300, 1000}, func(x, y float64) float64 { return x * y })
	fixed := mapOf("Fixed range", Sequential, 1000, unit, unit, wave)
	names := mapOf(hostile, Sequential, 30, Range{300.00001, 300.00002}, Range{0, 1e-12}, func(x, _ float64) float64 { return x })
	wake.EqualAspect, tall.EqualAspect, fixed.Range = true, true, Range{0.2, 0.6}
	names.XLabel, names.YLabel, names.ValueLabel = longName, hostile, longName
	return []Chart{
		mapOf("Solution", Sequential, 101, unit, unit, wave),
		mapOf("Error", Diverging, 101, unit, unit, func(x, y float64) float64 { return 1e-12 * (wave(3*x, y) + 0.3) }),
		mapOf("Violation", Violation, 101, unit, unit, func(x, y float64) float64 { return wave(3*x, y) - 0.5 }),
		mapOf("No violation", Violation, 11, unit, unit, func(_, _ float64) float64 { return 0 }),
		mapOf("Constant", Sequential, 11, unit, unit, func(_, _ float64) float64 { return 7 }),
		mapOf("All NaN", Diverging, 11, unit, unit, func(_, _ float64) float64 { return nan }),
		wake, tall, fixed, names,
	}
}

func barGallery() []Chart {
	metrics := []string{"accuracy", "TVN", "violation"}
	var methods []BarSeries
	for i := range 12 {
		methods = append(methods, BarSeries{fmt.Sprint("method ", i), []float64{float64(1 + i*7%12), float64(12 - i)}})
	}
	mixed := []BarSeries{{"dc-pinn", []float64{85, 12.5, 99.9}}, {"hpinn-al", []float64{-23000, -0.4, 0}}, {"al-pinn", []float64{-150, nan, -inf}}}
	return []Chart{
		barsOf("Symmetric log", true, metrics, mixed...),
		barsOf("Linear", false, metrics, mixed...),
		barsOf("Twelve series", false, metrics[:2], methods...),
		barsOf("Long names", false, []string{longName, hostile, "a&b"}, BarSeries{"", []float64{1e-12, 3e-12, -2e-12}}),
		barsOf("Zeros", true, metrics, BarSeries{hostile, []float64{0, 0, 0}}),
		barsOf("Empty", true, nil),
	}
}

// To look at the charts: go test ./internal/results/charts -run Gallery -gallery /tmp/gallery.html
func TestGalleryIsSelfContainedAndUnclipped(t *testing.T) {
	page := `<!doctype html><meta charset="utf-8"><title>Charts</title>` +
		`<body style="display:grid;grid-template-columns:repeat(auto-fill,480px);gap:8px;align-items:start;background:#ccc">`
	for _, chart := range append(append(lineGallery(), mapGallery()...), barGallery()...) {
		svg := must.M1(chart.SVG())
		checkSound(t, draw(t, chart))
		if len(svg) > 160_000 {
			t.Errorf("%.200s... takes %d bytes", svg, len(svg))
		}
		page += string(svg)
	}
	if *galleryPath != "" {
		must.M(os.WriteFile(*galleryPath, []byte(page), 0o644))
	}
}
