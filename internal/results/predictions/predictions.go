// Package predictions reads the values that a user asks of a model. The predict and export commands and the Python
// package share it, so that a name means the same in each.
package predictions

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/core/solutions"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
	"github.com/dcpinn/dcpinn/models"
)

// Request is some values of a model, asked in its problem's own coordinates or in those of its view.
type Request struct {
	Model  *models.Model
	View   *problems.View    // nil for the problem's own coordinates
	Asked  *problems.Problem // whose coordinates the points are in
	Names  []string
	Values []expr.Expr
}

// Read parses lists of expressions with commas between. With none, it takes the values that a user most likely wants.
// A complex value or a vector comes as its real parts.
func Read(model *models.Model, view *problems.View, lists []string) (Request, error) {
	var texts []string
	for _, list := range lists {
		texts = append(texts, syntax.SplitList(list)...)
	}
	return ReadEach(model, view, texts)
}

// ReadEach is Read for texts of one expression each.
func ReadEach(model *models.Model, view *problems.View, texts []string) (r Request, err error) {
	r = Request{Model: model, View: view, Asked: model.Problem}
	usual, split, parse := r.Asked.ValueNames(), r.Asked.RealNames, r.Asked.Expressions
	if view != nil {
		r.Asked, usual, split, parse = view.Asked, view.Values, view.RealNames, view.Expressions
	}
	r.Names = split(texts)
	if r.Names == nil {
		r.Names = usual
	}
	if r.Values, err = parse(r.Names); err != nil {
		return r, err
	}
	return r, model.CheckBands(r.Values...)
}

// InSomeView reads the values in each view that knows their names, and tries those in turn: the model's own view, its domain's
// coordinates, in which certify names points, and the arguments of each law. If all fail, the error is that of the first.
func InSomeView[T any](model *models.Model, lists []string, try func(Request) (T, error)) (found T, _ error) {
	views := slices.Compact([]*problems.View{model.Problem.View, nil})
	if model.Problem.Experiments != nil && len(lists) == 0 {
		views = views[:1] // the points must name one, unless the values do
	}
	for _, l := range model.Problem.Laws {
		views = append(views, l.View)
	}
	var unread, failed error
	for _, view := range views {
		r, err := Read(model, view, lists)
		if err != nil {
			unread = cmp.Or(unread, err)
			continue
		}
		if found, err = try(r); err == nil {
			return found, nil
		}
		failed = cmp.Or(failed, err)
	}
	return found, cmp.Or(failed, unread)
}

// WithoutPoints is Read for values whose coordinates no points tell. A law by itself is a function of its own arguments.
func WithoutPoints(model *models.Model, lists []string) (Request, error) {
	for _, l := range model.Problem.Laws {
		if r, err := Read(model, l.View, lists); err == nil && len(lists) > 0 && len(r.Needs()) > 0 && slices.ContainsFunc(r.Values, l.IsIn) {
			return r, nil
		}
	}
	return Read(model, model.Problem.View, lists)
}

// Needs gives expressions that depend on just those coordinates of Asked that the values do.
func (r Request) Needs() []expr.Expr {
	if r.View != nil {
		return r.View.Needs(r.Values)
	}
	return r.Values
}

// Evaluator prepares some of the values, for points in the coordinates of Asked.
func (r Request) Evaluator(values ...expr.Expr) solutions.Evaluator {
	evaluate := r.Model.Evaluator(values...)
	if r.View == nil {
		return evaluate
	}
	return func(asked points.Set) [][]float64 {
		return evaluate(points.Set{Coordinates: slices.Concat(asked.Evaluate(r.View.At...), asked.Coordinates)})
	}
}

// At gives the values at points that have a column for each coordinate of Asked.
func (r Request) At(coordinates [][]float64) [][]float64 {
	return r.Evaluator(r.Values...)(points.Set{Coordinates: coordinates})
}

// Untrained counts the points of a query at which the model was neither trained nor checked.
type Untrained struct {
	Outside int // the domain
	Strays  int // at which a value takes a field from outside it
}

// Count adds those of a query.
func (u *Untrained) Count(r Request, q points.Query) error {
	outside, err := q.CountOutside(r.Asked)
	u.Outside += outside
	if err != nil || u.Outside > 0 || r.View != nil || len(expr.Nonlocal(r.Values...)) == 0 {
		return err
	}
	return q.Each(func(set points.Set) error {
		u.Strays += len(points.Strays(r.Asked, set, r.Model.Unknowns(), r.Values...))
		return nil
	})
}

// Warning is empty if none was found among so many points.
func (u Untrained) Warning(r Request, count int) string {
	const untried = "where the model was neither trained nor checked"
	if u.Outside == 0 {
		if u.Strays == 0 {
			return ""
		}
		return fmt.Sprintf("at %d of %d points a value takes a field from outside the domain, %s", u.Strays, count, untried)
	}
	var ranges []string
	for _, c := range r.Asked.Coordinates[:min(len(r.Asked.Coordinates), 4)] {
		ranges = append(ranges, fmt.Sprintf("%s from %.6g to %.6g", c.Name, c.Min, c.Max))
	}
	where := "outside the domain"
	if len(r.Asked.Holes) > 0 {
		where += " or in a hole"
	}
	return fmt.Sprintf("%d of %d points lie %s, %s; its range is %s", u.Outside, count, where, untried, strings.Join(ranges, ", "))
}
