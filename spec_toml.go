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
)

// text writes the problem file that s stands for. So there is one reader of problems, and a model's file can hold any.
func (s Spec) text() (string, error) {
	var w specWriter
	w.text.WriteString("[domain]\n")
	all := slices.Concat(s.Domain, s.Parameters)
	for i, c := range all {
		if slices.ContainsFunc(all[:i], func(other Coordinate) bool { return other.Name == c.Name }) {
			return "", faults.New("the domain has two coordinates named %q; rename one", c.Name)
		}
		if !c.Epoch.IsZero() && c.Min != 0 {
			return "", faults.New("the coordinate %s counts days from its Epoch, so its Min is 0; move the Epoch instead", c.Name)
		}
		if i == len(s.Domain) {
			w.text.WriteString("\n[parameters]\n")
		}
		w.entry(c.Name, c.written())
	}
	holes := map[string]Shape{}
	maps.Copy(holes, s.HoleShapes)
	for name, inside := range s.Holes {
		if _, twice := holes[name]; twice {
			return "", faults.New("both Holes and HoleShapes name %q; rename one", name)
		}
		holes[name] = Shape{Inside: inside}
	}
	writeTable(&w, "body", s.Body, Shape.written)
	writeTable(&w, "holes", holes, Shape.written)
	writeTable(&w, "constants", s.Constants, asItIs)
	writeTable(&w, "curves", s.Curves, func(c Curve) any {
		return given(keys{"x": c.X, "y": c.Y, "smooth": c.Smooth, "nearest": c.Nearest, "of": c.Of, "file": c.File})
	})
	writeTable(&w, "unknowns", s.Unknowns, Unknown.written)
	for _, name := range slices.Sorted(maps.Keys(s.Functions)) {
		w.function(name, s.Functions[name])
	}
	writeTable(&w, "fields", s.Fields, func(f Field) any {
		return given(keys{"of": f.Of, "min": f.Min, "max": f.Max, "complex": f.Complex, "start": f.Start,
			"increasing": f.Increasing, "decreasing": f.Decreasing, "convex": f.Convex, "concave": f.Concave})
	})
	writeTable(&w, "define", s.Define, asItIs)
	writeTable(&w, "equations", s.Equations, asItIs)
	writeTable(&w, "conditions", s.Conditions, asItIs)
	writeTable(&w, "constraints", s.Constraints, asItIs)
	writeTable(&w, "minimize", s.Minimize, asItIs)
	writeTable(&w, "data", s.Data, Data.written)
	if e := s.Experiments; e != nil {
		writeTable(&w, "experiments", given(keys{"by": e.By, "constants": e.Constants}), asItIs)
	}
	writeTable(&w, "exact", s.Exact, asItIs)
	return w.text.String(), w.err
}

func (c Coordinate) written() any {
	var ends any = []float64{c.Min, c.Max}
	if !c.Epoch.IsZero() {
		ends = []any{c.Epoch, c.Max}
	}
	return given(keys{"range": ends, "periodic": c.Periodic, "size": c.Size})
}

func (u Unknown) written() any {
	all := keys{"start": &u.Start, "each": u.Each, "min": u.Min, "max": u.Max}
	if u.Prior != nil {
		all["prior"] = []float64{u.Prior.Mean, u.Prior.Deviation}
	}
	if u.Prior != nil && u.Start == 0 {
		delete(all, "start")
	}
	return given(all)
}

func (d Data) written() any {
	all := keys{"fit": d.Fit, "file": d.File, "weight": d.Weight, "error": d.Error, "robust": d.Robust}
	if len(d.Errors) > 0 {
		each := map[string]string{}
		for _, name := range d.Fit {
			each[name] = d.Error
		}
		maps.Copy(each, d.Errors)
		maps.DeleteFunc(each, func(_, bar string) bool { return bar == "" })
		all["error"] = each
	}
	return given(all)
}

func (s Shape) written() any {
	if s.Polygon == nil && s.File == "" {
		return s.Inside
	}
	return given(keys{"inside": s.Inside, "polygon": s.Polygon, "file": s.File})
}

type specWriter struct {
	text strings.Builder
	err  error
}

type keys = map[string]any

func (w *specWriter) entry(key string, value any) {
	w.err = errors.Join(w.err, toml.NewEncoder(&w.text).SetTablesInline(true).Encode(keys{key: value}))
}

// function gives the arguments a table of their own, which keeps their order.
func (w *specWriter) function(name string, f Function) {
	fmt.Fprintf(&w.text, "\n[functions.%q]\n", name)
	own := given(keys{"min": f.Min, "max": f.Max, "start": f.Start, "increasing": f.Increasing, "decreasing": f.Decreasing, "convex": f.Convex, "concave": f.Concave})
	for _, key := range slices.Sorted(maps.Keys(own)) {
		w.entry(key, own[key])
	}
	fmt.Fprintf(&w.text, "[functions.%q.of]\n", name)
	for _, c := range f.Of {
		w.entry(c.Name, c.written())
	}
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
