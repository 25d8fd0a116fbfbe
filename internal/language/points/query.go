package points

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// Query is the points at which a user asks for values. A coordinate on which no value depends may be left out, and
// is then at the middle of its range.
type Query struct {
	Count int
	Given []int // the coordinates that the user gave
	Shape []int // of a grid: the count along each of those
	// Each gives visit the points a batch at a time, until either fails.
	Each func(visit func(Set) error) error
}

// inBatches cuts n points into batches of a size that does not grow with n.
func inBatches(p *problems.Problem, n int, visit func(from, to int) error) error {
	size := max(1<<15/len(p.Coordinates), 1<<10)
	for from := 0; from < n; from += size {
		if err := visit(from, min(from+size, n)); err != nil {
			return err
		}
	}
	return nil
}

func needed(values []expr.Expr, c int) bool {
	return slices.ContainsFunc(values, func(value expr.Expr) bool { return expr.DependsOn(value, c) })
}

// ReadQuery reads points from a table.
func ReadQuery(p *problems.Problem, path string, values []expr.Expr) (q Query, err error) {
	choose := func(header []string) (names []string) {
		q.Given = nil
		inOrder := tables.IsUnnamed(header) && len(header) == len(p.Coordinates) && !slices.Contains(p.CoordinateNames(), header[0])
		for c, name := range p.CoordinateNames() {
			if inOrder {
				name = header[c]
			}
			if needed(values, c) || slices.Contains(header, name) || c == len(p.Coordinates)-1 && names == nil {
				q.Given, names = append(q.Given, c), append(names, name)
			}
		}
		return names
	}
	table, plain := tables.StreamPlain(path, choose)
	if !plain || p.Labelled != nil {
		if table, err = readWhole(p, path, choose); err != nil {
			return Query{}, err
		}
	}
	q.Count, q.Each = table.Rows, func(visit func(Set) error) error {
		return table.EachWhole(func(columns [][]float64) error {
			return inBatches(p, len(columns[0]), func(from, to int) error {
				var set Set
				for c, coordinate := range p.Coordinates {
					if k := slices.Index(q.Given, c); k >= 0 {
						set.Coordinates = append(set.Coordinates, columns[k][from:to])
					} else {
						set.Coordinates = append(set.Coordinates, slices.Repeat(Spaced(coordinate.Min, coordinate.Max, 1), to-from))
					}
				}
				return visit(set)
			})
		})
	}
	return q, nil
}

func readWhole(p *problems.Problem, path string, choose func(header []string) []string) (tables.Stream, error) {
	table, err := tables.Read(path)
	if err != nil {
		return tables.Stream{}, err
	}
	names := choose(table.Header)
	if tables.IsUnnamed(table.Header) && !table.Has(names[0]) {
		return tables.Stream{}, faults.At(path, 0, "the matrix has %d columns; give it a row a point, and a column for each of %.200s in that order",
			len(table.Header), strings.Join(p.CoordinateNames(), ", "))
	}
	numbers, err := table.WithDates(p.Dated().Name, p.Dated().Epoch).WithLabels(p.Labelled.Labelling()).Numbers(names...)
	if err != nil {
		return tables.Stream{}, err
	}
	if len(numbers.Skipped) > 0 {
		// Leaving the row out would put every later answer beside the wrong point.
		err = faults.At(path, numbers.Skipped[0], "a coordinate is missing (rows with a gap: %d); fill it in, or remove the row", len(numbers.Skipped))
	}
	return tables.Held(names, numbers.Columns), err
}

// GridQuery reads a grid such as "x=0:1:101,t=0.5". A vector's name sets those of its parts that are not named.
func GridQuery(p *problems.Problem, grid string, values []expr.Expr) (Query, error) {
	known, named := p.CoordinateNames(), map[string]*axis{}
	for _, c := range p.Coordinates {
		if c.Vector != "" && !slices.Contains(known, c.Vector) {
			known = append(known, c.Vector)
		}
	}
	for _, item := range syntax.SplitList(grid) {
		name, spec, _ := strings.Cut(item, "=")
		name = strings.TrimSpace(strings.NewReplacer("[", "", "]", "", " ", "").Replace(name))
		if k := slices.IndexFunc(known, func(other string) bool { return syntax.SameName(other, name) }); k >= 0 {
			name = known[k]
		}
		along, err := parseAxis(p, spec)
		if all := p.Labelled; all != nil && name == all.By {
			along, err = parseLabels(all, strings.TrimSpace(spec))
		}
		if !slices.Contains(known, name) {
			err = fmt.Errorf("%q is not a coordinate; %s", name, faults.Suggest(name, known))
		} else if named[name] != nil {
			err = errors.New("the coordinate is given twice; remove one")
		}
		if err != nil {
			return Query{}, faults.New("--grid %s: %v", item, err)
		}
		named[name] = along
	}
	var q Query
	axes, numbers := make([]*axis, len(p.Coordinates)), float64(len(p.Coordinates))
	for c, coordinate := range p.Coordinates {
		axes[c] = cmp.Or(named[coordinate.Name], named[coordinate.Vector])
		switch {
		case axes[c] != nil:
			q.Given, q.Shape = append(q.Given, c), append(q.Shape, axes[c].count)
		case needed(values, c) && p.Labelled != nil && coordinate.Name == p.Labelled.By:
			return Query{}, faults.New("--grid leaves out %s; add %[1]s=%s, or %[1]s=* for all", coordinate.Name, p.Labelled.Labels[0])
		case needed(values, c):
			return Query{}, faults.New("--grid leaves out %s; add %[1]s=%g or %[1]s=%[2]g:%g:101", coordinate.Name, coordinate.Min, coordinate.Max)
		default:
			middle := Spaced(coordinate.Min, coordinate.Max, 1)[0]
			axes[c] = &axis{from: middle, to: middle, count: 1}
		}
		numbers *= float64(axes[c].count)
	}
	if numbers > tables.MaxNumbers {
		return Query{}, faults.New("--grid has over %d points; make it coarser, or ask for it in parts", tables.MaxNumbers/len(axes))
	}
	q.Count = int(numbers) / len(axes)
	q.Each = func(visit func(Set) error) error {
		return inBatches(p, q.Count, func(from, to int) error {
			set, stride := Set{Coordinates: make([][]float64, len(axes))}, q.Count
			for c, along := range axes {
				set.Coordinates[c], stride = make([]float64, to-from), stride/along.count
				for i := range set.Coordinates[c] {
					set.Coordinates[c][i] = along.at((from + i) / stride % along.count)
				}
			}
			return visit(set)
		})
	}
	return q, nil
}

// axis is evenly spaced values, not yet written out.
type axis struct {
	from, to float64
	count    int
	listed   []float64 // in place of those
}

func (a axis) at(i int) float64 {
	if a.listed != nil {
		return a.listed[i]
	}
	if i == a.count-1 {
		return a.to
	}
	return a.from + (a.to-a.from)*float64(i)/float64(a.count-1)
}

// parseLabels reads one experiment's label, or * for all.
func parseLabels(all *problems.Experiments, spec string) (*axis, error) {
	numbers, _ := all.Numbers()
	k, err := all.Find(spec)
	if err != nil && spec == "*" {
		return &axis{count: len(numbers), listed: numbers}, nil
	}
	return &axis{count: 1, listed: numbers[k:]}, err
}

// datedPart keeps the colons of a time of day. Only a lone value may have seconds, which would else look like a count.
var datedPart = regexp.MustCompile(`^[^:]*\d-\d+[T ]\d\d:\d\d:\d\d\s*$|[^:]*\d-\d+[T ]\d\d:\d\d|[^:]+`)

func parseAxis(p *problems.Problem, spec string) (*axis, error) {
	parts := strings.Split(spec, ":")
	if !p.Dated().Epoch.IsZero() {
		parts = datedPart.FindAllString(spec, -1)
	}
	if spec == "" || len(parts) != 1 && len(parts) != 3 {
		return nil, errors.New("expected NAME=VALUE or NAME=FROM:TO:COUNT")
	}
	numbers := make([]float64, len(parts))
	for i, part := range parts {
		var err error
		if numbers[i], err = p.Number(part); err != nil {
			return nil, err
		}
	}
	if len(numbers) == 1 || numbers[2] == 1 {
		return &axis{from: numbers[0], to: numbers[0], count: 1}, nil
	}
	if count := numbers[2]; count != math.Trunc(count) || count < 1 || count > tables.MaxNumbers {
		return nil, fmt.Errorf("in FROM:TO:COUNT the count is a whole number from 1 to %d", tables.MaxNumbers)
	}
	return &axis{from: numbers[0], to: numbers[1], count: int(numbers[2])}, nil
}

// CountOutside counts the points that lie outside the box or in a hole.
func (q Query) CountOutside(p *problems.Problem) (count int, err error) {
	domain, point := p.Domain().Over(q.Given), make([]float64, len(p.Coordinates))
	err = q.Each(func(set Set) error {
		for i := range set.Len() {
			for c := range point {
				point[c] = set.Coordinates[c][i]
			}
			if !domain.Contains(point) {
				count++
			}
		}
		return nil
	})
	return count, err
}

// Varying lists, by their places in Given, the coordinates that are not the same at every point.
func (q Query) Varying() (places []int, err error) {
	var first []float64
	varies := make([]bool, len(q.Given))
	err = q.Each(func(set Set) error {
		if first == nil {
			first = set.Point(0)
		}
		for k, c := range q.Given {
			varies[k] = varies[k] || slices.ContainsFunc(set.Coordinates[c], func(x float64) bool { return x != first[c] })
		}
		return nil
	})
	for k := range varies {
		if varies[k] {
			places = append(places, k)
		}
	}
	return places, err
}
