// Package surfaces states a book of option quotes as an ordinary problem, and measures a trained model against the quotes.
package surfaces

import (
	_ "embed"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/template"

	"github.com/dcpinn/dcpinn/internal/apps/options/quotes"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// The files of a calibration, beside those of any run.
const (
	ProblemFile = "surface.toml"
	DataFile    = "cleaned.csv"
	LeftOutFile = "left-out.csv"
	FitFile     = "fit.csv"
)

//go:embed problem.toml.tmpl
var problemText string

var problemTemplate = template.Must(template.New("").Funcs(template.FuncMap{"list": list}).Parse(problemText))

// leeway widens the range of maturities, so that it holds them when rounded or counted in another way.
const leeway = 0.005

// statement fills the problem's template.
type statement struct {
	Data                  string
	LowZ, HighZ           float64
	First, Last           float64
	LowStrike, HighStrike float64
	OneSmile              bool
	Layers, Activation    string
	Curves                []namedCurve
}

type namedCurve struct {
	Name   string
	X, Y   []float64
	Smooth bool
}

func logOf(name string, c quotes.Curve) namedCurve {
	logs := make([]float64, len(c.Values))
	for i, value := range c.Values {
		logs[i] = math.Log(value)
	}
	return namedCurve{Name: name, X: c.Maturities, Y: logs}
}

func list(numbers []float64) string {
	const perLine = 5
	var text strings.Builder
	for i, x := range numbers {
		if i%perLine == 0 {
			text.WriteString("\n ")
		}
		fmt.Fprintf(&text, " %v,", x)
	}
	return "[" + text.String() + "\n]"
}

func newStatement(b *quotes.Book) statement {
	s := statement{Data: DataFile, LowZ: -1, HighZ: 1, OneSmile: len(b.Expiries) == 1, LowStrike: math.Inf(1),
		First: b.Expiries[0].Maturity * (1 - leeway), Last: b.Expiries[len(b.Expiries)-1].Maturity * (1 + leeway),
		Curves: []namedCurve{newClock(b), logOf("log_forward", b.Forwards), logOf("log_discount", b.Discounts)}}
	s.Layers, s.Activation = networkFor(b)
	for _, q := range b.Kept() {
		s.LowStrike, s.HighStrike = min(s.LowStrike, q.Strike), max(s.HighStrike, q.Strike)
	}
	if s.LowStrike == s.HighStrike {
		s.LowStrike, s.HighStrike = s.LowStrike*(1-leeway), s.HighStrike*(1+leeway)
	}
	return s
}

// widen makes the domain hold every quoted strike at every maturity, given the least variance of the clock.
func (s *statement) widen(forwards []float64, variance float64) {
	const beyond = 0.1
	z := func(strike, forward float64) float64 {
		return math.Asinh(math.Log(strike/forward) / math.Sqrt(variance))
	}
	s.LowZ = min(s.LowZ, math.Floor(10*(z(s.LowStrike, slices.Max(forwards))-beyond))/10)
	s.HighZ = max(s.HighZ, math.Ceil(10*(z(s.HighStrike, slices.Min(forwards))+beyond))/10)
}

func (s *statement) parse() (*problems.Problem, error) {
	var text strings.Builder
	if err := problemTemplate.Execute(&text, s); err != nil {
		return nil, err
	}
	return problems.Parse(ProblemFile, text.String(), problems.Options{})
}

// state reads the problem twice: the first reading tells the clock at the first maturity, on which the domain depends.
func state(b *quotes.Book) (*problems.Problem, error) {
	s := newStatement(b)
	narrow, err := s.parse()
	if err != nil {
		return nil, err
	}
	variance, err := narrow.Number("clock(first)")
	if err != nil {
		return nil, err
	}
	s.widen(b.Forwards.Values, variance)
	return s.parse()
}

// networkFor gives few quotes softplus, which goes on into a wing in a straight line, and many tanh, which follows finer detail.
func networkFor(b *quotes.Book) (layers, activation string) {
	const many = 2500
	switch {
	case len(b.Expiries) == 1:
		return "10, 10", "softplus"
	case len(b.Kept()) < many:
		return "14, 14", "softplus"
	}
	return "12, 12, 12", "tanh"
}

// Stated is a book's problem and the data of that problem, before either is written.
type Stated struct {
	book    *quotes.Book
	problem *problems.Problem
	data    [][]float64 // by dataHeader
}

// State makes the problem of a book.
func State(b *quotes.Book) (*Stated, error) {
	p, err := state(b)
	if err != nil {
		return nil, fmt.Errorf("the quotes of %s make no problem: %w", b.File, err)
	}
	return &Stated{b, p, dataOf(b, p)}, nil
}

// Load gives what train would read from the files that [Stated.Write] writes.
func (s *Stated) Load(options problems.Options) (*problems.Problem, error) {
	p, err := problems.Parse(ProblemFile, s.problem.Source, options)
	if err != nil {
		return nil, err
	}
	columns := map[string][]float64{}
	for k, name := range dataHeader {
		columns[name] = s.data[k]
	}
	p.Data[0].IsDerived = true
	return p, p.LoadData(problems.Sources{Columns: map[string]map[string][]float64{p.Data[0].Name: columns}})
}
