// Package surfaces states a book of option quotes as an ordinary problem, and measures a trained model against the quotes.
package surfaces

import (
	_ "embed"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/template"

	"github.com/dcpinn/dcpinn/internal/apps/options/quotes"
	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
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

func (s *statement) parse(path string) (*problems.Problem, error) {
	var text strings.Builder
	if err := problemTemplate.Execute(&text, s); err != nil {
		return nil, err
	}
	return problems.Parse(path, text.String(), problems.Options{})
}

// state reads the problem twice: the first reading tells the clock at the first maturity, on which the domain depends.
func state(path string, b *quotes.Book) (*problems.Problem, error) {
	s := newStatement(b)
	narrow, err := s.parse(path)
	if err != nil {
		return nil, err
	}
	variance, err := narrow.Number("clock(first)")
	if err != nil {
		return nil, err
	}
	s.widen(b.Forwards.Values, variance)
	return s.parse(path)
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

// Write writes a book's problem, the data of that problem, and the quotes that were left out. It returns the problem's path.
func Write(dir string, b *quotes.Book) (string, error) {
	input, _ := os.Stat(b.File)
	for _, name := range []string{ProblemFile, DataFile, LeftOutFile, FitFile} {
		if output, err := os.Stat(filepath.Join(dir, name)); err == nil && os.SameFile(input, output) {
			return "", faults.At(b.File, 0, "the calibration would write over this file; name another folder with --out")
		}
	}
	path := filepath.Join(dir, ProblemFile)
	p, err := state(path, b)
	if err != nil {
		return "", fmt.Errorf("the quotes of %s make no problem: %w", b.File, err)
	}
	if err := keepEdits(dir, p.Source); err != nil {
		return "", err
	}
	if err := writeData(filepath.Join(dir, DataFile), b, p); err != nil {
		return "", err
	}
	if err := writeLeftOut(filepath.Join(dir, LeftOutFile), b); err != nil {
		return "", err
	}
	return path, files.WriteBytes(path, []byte(p.Source))
}

// keepEdits sets aside another problem that was only stated, as its user may have worked on it since.
func keepEdits(dir, source string) (err error) {
	old, _ := os.ReadFile(filepath.Join(dir, ProblemFile))
	if _, untrained := os.Stat(filepath.Join(dir, FitFile)); untrained != nil && len(old) > 0 && string(old) != source {
		_, err = files.SetAside(dir, ProblemFile, DataFile, LeftOutFile)
	}
	return err
}
