package dcpinn

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Spec states a problem in Go. Each field is the problem file's table of the same name, and each string is an
// expression as that file would hold it. A problem needs a domain, a field, and a term or data.
type Spec struct {
	Domain      []Coordinate
	Holes       map[string]string // regions cut out of the domain, as "x^2 + y^2 < 1"
	Constants   map[string]float64
	Curves      map[string]Curve
	Unknowns    map[string]Unknown
	Fields      map[string]Field
	Define      map[string]string // named expressions, as "-k*u_x"
	Equations   map[string]string // as "u_t = k*u_xx"
	Conditions  map[string]string // as "u = 0 at x = 0"
	Constraints map[string]string // as "u_xx <= 0"
	Data        map[string]Data
	Exact       map[string]string // a known solution, for [Result.Errors] only
}

// Coordinate is an axis of the domain. One named "t" is time.
type Coordinate struct {
	Name     string
	Min, Max float64
	Periodic bool
	Size     int // makes it a vector of so many parts, such as x1, x2...; 0 for a plain coordinate
}

// Curve is a function of one argument through the points (X, Y), whose X rises.
type Curve struct {
	X, Y   []float64
	Smooth bool // join them with a continuous slope, not by straight lines
}

// Unknown is a number to learn.
type Unknown struct {
	Start    float64
	Min, Max *float64 // bounds that always hold, as new(0.0); nil for none
}

// Field is a function to learn.
type Field struct {
	Of       []string // the coordinates that it depends on; empty for all
	Min, Max string   // bounds that hold by construction, as "0" or "1 + x"; empty for none
}

// Data is a table of observations, in Columns or in File. With neither, [Options] must give it.
type Data struct {
	Fit []string // the fields, definitions or derivatives that were observed
	// Columns has one for each name in Fit, and for each coordinate that they depend on. A row with a NaN is left out.
	Columns Columns
	File    string // found from the working folder
	Weight  string // the column that multiplies each row's residuals; empty for none
}

// New checks a Spec, and makes a problem that shares no memory with it.
func New(s Spec) (_ *Problem, err error) {
	defer settle(&err)
	p := &Problem{file: unnamed, built: true, columns: map[string]Columns{}}
	for name, d := range s.Data {
		if d.Columns == nil {
			continue
		}
		if d.File != "" {
			return nil, faults.New("data.%s has both Columns and a File; give one of them", name)
		}
		p.columns[name] = Columns{}
		for header, column := range d.Columns {
			p.columns[name][header] = slices.Clone(column)
		}
	}
	if p.text, err = s.text(); err != nil {
		return nil, err
	}
	if _, err := problems.Parse(p.file, p.text, problems.Options{}); err != nil {
		return nil, p.blame(err)
	}
	return p, nil
}

// blame takes from a fault the line of a text that New wrote. Its message still names the table and the key.
func (p *Problem) blame(err error) error {
	if fault, ok := errors.AsType[*faults.Input](err); ok && p.built && fault.File == p.file {
		return faults.New("%s", fault.Message)
	}
	return err
}

// text writes the problem file that s stands for. So there is one reader of problems, and a model's file can hold any.
func (s Spec) text() (string, error) {
	var w specWriter
	w.text.WriteString("[domain]\n")
	for i, c := range s.Domain {
		if slices.ContainsFunc(s.Domain[:i], func(other Coordinate) bool { return other.Name == c.Name }) {
			return "", faults.New("the domain has two coordinates named %q; rename one", c.Name)
		}
		w.entry(c.Name, given(keys{"range": []float64{c.Min, c.Max}, "periodic": c.Periodic, "size": c.Size}))
	}
	writeTable(&w, "holes", s.Holes, asItIs)
	writeTable(&w, "constants", s.Constants, asItIs)
	writeTable(&w, "curves", s.Curves, func(c Curve) any { return given(keys{"x": c.X, "y": c.Y, "smooth": c.Smooth}) })
	writeTable(&w, "unknowns", s.Unknowns, func(u Unknown) any { return given(keys{"start": &u.Start, "min": u.Min, "max": u.Max}) })
	writeTable(&w, "fields", s.Fields, func(f Field) any { return given(keys{"of": f.Of, "min": f.Min, "max": f.Max}) })
	writeTable(&w, "define", s.Define, asItIs)
	writeTable(&w, "equations", s.Equations, asItIs)
	writeTable(&w, "conditions", s.Conditions, asItIs)
	writeTable(&w, "constraints", s.Constraints, asItIs)
	writeTable(&w, "data", s.Data, func(d Data) any { return given(keys{"fit": d.Fit, "file": d.File, "weight": d.Weight}) })
	writeTable(&w, "exact", s.Exact, asItIs)
	return w.text.String(), w.err
}

type specWriter struct {
	text strings.Builder
	err  error
}

type keys = map[string]any

func (w *specWriter) entry(key string, value any) {
	w.err = errors.Join(w.err, toml.NewEncoder(&w.text).SetTablesInline(true).Encode(keys{key: value}))
}

func writeTable[T any](w *specWriter, name string, entries map[string]T, form func(T) any) {
	if len(entries) > 0 {
		fmt.Fprintf(&w.text, "\n[%s]\n", name)
	}
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		w.entry(key, form(entries[key]))
	}
}

func asItIs[T any](value T) any { return value }

// given leaves out the keys whose values are zero or empty.
func given(all keys) keys {
	maps.DeleteFunc(all, func(_ string, value any) bool {
		v := reflect.ValueOf(value)
		return v.IsZero() || v.Kind() == reflect.Slice && v.Len() == 0
	})
	return all
}
