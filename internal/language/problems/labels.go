package problems

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// MaxExperiments is the most experiments that a problem may have.
const MaxExperiments = 200

// listTables reads no more of the tables than where their files are, which is all that finding the experiments needs.
func (p *Problem) listTables(root *entry) error {
	for k, table := range []*[]*Data{&p.Data, &p.References} {
		for _, e := range root.get([]string{"data", "reference"}[k]).list() {
			d, err := p.readPlace(e)
			if err != nil {
				return err
			}
			if d.headers, err = readHeaders(e, e.get("columns").keys(), ""); err != nil {
				return err
			}
			*table = append(*table, d)
		}
	}
	return nil
}

// readAgain finds the experiments in the data, and reads the whole file with them.
func (p *Problem) readAgain(sources Sources) error {
	found := &census{Experiments: &Experiments{By: p.Experiments.By, Constants: p.Experiments.Constants}, values: map[[2]int]sighting{}}
	for _, d := range p.Data {
		if err := found.search(d, sources); err != nil {
			return err
		}
	}
	held := Attachment{Labels: found.Labels}
	for k, label := range found.Labels {
		for c, name := range found.Constants {
			seen, ok := found.values[[2]int{k, c}]
			if !ok {
				return p.Experiments.entry.get("constants").fault("no row of the data gives %s for %s %s; add a column %[1]s, with a number in a row of each",
					name, found.By, label)
			}
			held.Values = append(held.Values, seen.value)
		}
	}
	options := p.given
	options.Attachments = maps.Clone(p.Attachments)
	options.Attachments[experimentsKey] = held
	whole, err := Parse(p.File, p.Source, options)
	if err != nil {
		return err
	}
	whole.Name, whole.Settings = p.Name, p.Settings
	*p = *whole
	return nil
}

// census gathers the experiments, in the order in which they first appear, and their constants.
type census struct {
	*Experiments
	values map[[2]int]sighting // by experiment and constant
}

type sighting struct {
	value float64
	file  string
	line  int
}

func (c *census) number(label string) (float64, error) {
	k, err := c.Find(label)
	switch {
	case err == nil && c.Labels[k] != label:
		return 0, fmt.Errorf("%s %q and %q are the same number; write them alike, or put a letter in front if they are two", c.By, c.Labels[k], label)
	case err == nil:
		return float64(k), nil
	case len(c.Labels) == MaxExperiments:
		return 0, fmt.Errorf("the column %s has over %d different labels; keep fewer experiments, or check that this is the column that tells them apart", c.By, MaxExperiments)
	}
	c.Labels = append(c.Labels, label)
	return float64(len(c.Labels) - 1), nil
}

// search takes a constant from any of an experiment's rows that has it, in any table.
func (c *census) search(d *Data, sources Sources) error {
	const rounding = 1e-9
	by := &tables.Labelling{Name: d.headers.of(c.By), Number: c.number}
	source, err := d.open(sources, Coordinate{}, by)
	if err != nil {
		return err
	}
	if _, err := source.numbers(by.Name); err != nil {
		return err
	}
	for constant, name := range c.Constants {
		if !source.has(d.headers.of(name)) {
			continue
		}
		read, err := source.numbers(by.Name, d.headers.of(name))
		if err != nil {
			return err
		}
		for row, value := range read.Columns[1] {
			key := [2]int{int(read.Columns[0][row]), constant}
			first, ok := c.values[key]
			if !ok {
				c.values[key] = sighting{value, d.File, read.Lines[row]}
			} else if math.Abs(value-first.value) > rounding*math.Abs(value) {
				return faults.At(d.File, read.Lines[row], "%s is %g here, but %g on line %d%s, in the same %s %s; give an experiment one value of each "+
					"constant, or give these rows a %[6]s of their own", name, value, first.value, first.line, when(first.file != d.File, " of "+first.file), c.By, c.Labels[key[0]])
			}
		}
	}
	return nil
}

// experimentNotes names the experiments that have no row to fit. A row of totals in a file would make one.
func (p *Problem) experimentNotes() (notes []string) {
	for k := 0; p.Experiments != nil && k < len(p.Experiments.Labels); k++ {
		if !slices.ContainsFunc(p.Data, func(d *Data) bool { return d.Rows() == 0 || slices.Contains(d.Observed[len(d.Observed)-1], float64(k)) }) {
			notes = append(notes, fmt.Sprintf("%s %s has no whole row inside the domain, so it is solved for and fits nothing", p.Experiments.By, p.Experiments.Labels[k]))
		}
	}
	return notes
}

// labelling reads the experiment of each row of a table, and is nil if there are none.
func (p *Problem) labelling(d *Data) *tables.Labelling {
	if p.Experiments == nil {
		return nil
	}
	return &tables.Labelling{Name: d.headers.of(p.Experiments.By), Number: func(label string) (float64, error) {
		k, err := p.Experiments.Find(label)
		return float64(k), err
	}}
}

// labelled puts in place of a column of labels, which may be text or numbers, what those stand for.
func labelled(table tables.Memory, labels []string, by *tables.Labelling) (tables.Memory, error) {
	if by == nil {
		return table, nil
	}
	if labels == nil {
		for _, number := range table.Columns[by.Name] {
			labels = append(labels, strconv.FormatFloat(number, 'f', -1, 64))
		}
	}
	column, err := by.Column(table.Name, labels)
	table.Columns = maps.Clone(table.Columns)
	if labels != nil {
		table.Columns[by.Name] = column
	}
	return table, err
}

// pooledView is the view in which the points name their experiment, in a last coordinate. It takes the view of each, or none.
func (p *Problem) pooledView(views []*View) *View {
	all := p.Experiments
	numbers, _ := all.Numbers()
	v := &View{Asked: &Problem{Name: p.Name, File: p.File, Coordinates: p.Coordinates, Holes: p.Holes, symbols: p.symbols, dated: p.dated},
		Values: all.declared(p.ValueNames())}
	for k := range all.Labels {
		own := *p
		own.enter(k + 1)
		own.work, v.each = nil, append(v.each, &own)
	}
	for c := range p.Coordinates {
		v.At = append(v.At, expr.Coord(c))
	}
	for k, view := range views {
		v.Asked, v.At, v.Values, v.each[k] = view.Asked, view.At, view.Values, view.both
	}
	v.both, v.Asked.Labelled = v.each[0], all
	low, high := slices.Min(numbers), slices.Max(numbers)
	v.Asked.Coordinates = append(slices.Clip(v.Asked.Coordinates), Coordinate{Name: all.By, Min: low, Max: high, IsParameter: true})
	return v
}
