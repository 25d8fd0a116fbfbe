// Package onnx writes values of a model as an ONNX graph, which gives what prediction does, to rounding.
//
// The graph is in float64, with no loops or branches, and uses only standard operators that ONNX Runtime has in float64.
package onnx

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/predictions"
)

// inputName is that of the graph's one input: a row a point, and a column a coordinate.
const inputName = "points"

// Encode gives the content of a file with an output for each value. Version is that of this program.
func Encode(r predictions.Request, version string) ([]byte, error) {
	for k, name := range r.Names {
		if len(problems.StandardErrors(r.Values[k])) > 0 {
			return nil, faults.New("cannot export %q, as only predict gives stderr(); leave it out of --values, or tabulate it with dcpinn predict", name)
		}
		if name == inputName {
			return nil, faults.New("cannot export a value named %q, as the input is; ask for (%[1]s) in brackets", name)
		} else if slices.Contains(r.Names[:k], name) {
			return nil, faults.New("two values are named %q; ask for it once", name)
		}
	}
	g := newGraph()
	var at []tensor
	for c := range r.Asked.Coordinates {
		at = append(at, g.column(inputName, c))
	}
	if r.View != nil {
		own, err := g.formulas(at, r.View.At...)
		if err != nil {
			return nil, faults.New("cannot export the problem's predict table, as %v", err)
		}
		at = slices.Concat(own, at)
	}
	values, err := g.values(r.Model, at, r.Values...)
	if err != nil {
		return nil, blame(r, at, err)
	}
	for k, value := range values {
		g.addOutput(r.Names[k], g.reshape(value, -1))
	}
	content := g.encode(r.Model.Problem.Name, version, len(r.Asked.Coordinates), metadata(r))
	if len(content) > math.MaxInt32 {
		return nil, faults.New("the graph takes %d MB, and an ONNX file holds 2 GB at most; export fewer values, or train to a lower accuracy", len(content)>>20)
	}
	return content, nil
}

// blame finds the first value that cannot be exported.
func blame(r predictions.Request, at []tensor, err error) error {
	for k, value := range r.Values {
		if _, own := newGraph().values(r.Model, at, value); own != nil {
			return faults.New("cannot export %q, as %v; leave it out of --values, or tabulate it with dcpinn predict", r.Names[k], own)
		}
	}
	return err
}

// metadata tells a program that has only the file what the input's columns are.
func metadata(r predictions.Request) [][2]string {
	var ranges []string
	for _, c := range r.Asked.Coordinates {
		ranges = append(ranges, fmt.Sprintf("%v:%v", c.Min, c.Max))
	}
	return [][2]string{{"coordinates", strings.Join(r.Asked.CoordinateNames(), ",")}, {"ranges", strings.Join(ranges, ",")}}
}
