package problems

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// Sources say where data comes from, beyond what the problem file says.
type Sources struct {
	Files map[string]string // replacements, by the name of the data or reference
	// Columns stand in for files, likewise.
	Columns map[string]map[string][]float64
	// Labels has, for any of those, the experiment of each row as text.
	Labels map[string][]string
	// Simulate returns the file that a built-in simulation made. Without it such data stays unloaded.
	Simulate func(name string) (string, error)
	// Context stops the loading, which then gives its error. Nil never does.
	Context context.Context
}

// LoadData reads the files of the problem's data and references.
func (p *Problem) LoadData(sources Sources) error {
	if sources.Context == nil {
		sources.Context = context.Background()
	}
	all := slices.Concat(p.Data, p.References)
	names := namesOf(all, func(d *Data) string { return d.Name })
	replaced := map[string]string{}
	maps.Copy(replaced, sources.Files)
	for name := range sources.Columns {
		replaced[name] = "the columns of " + name
	}
	for _, name := range slices.Sorted(maps.Keys(replaced)) {
		i := slices.Index(names, name)
		if i < 0 {
			return p.Fault(0, "no data is named %q; %s", name, faults.Suggest(name, names))
		}
		all[i].File = replaced[name]
	}
	if p.isWaiting() {
		if err := p.readAgain(sources); err != nil {
			return err
		}
		return p.LoadData(sources)
	}
	// A simulated reference says nothing about a model that was fitted to other data.
	if slices.ContainsFunc(p.Data, func(d *Data) bool { return d.File != "" }) {
		p.References = slices.DeleteFunc(p.References, func(d *Data) bool { return d.File == "" && d.Simulate != "" })
	}
	for _, d := range slices.Concat(p.Data, p.References) {
		if d.File == "" && d.Simulate != "" {
			if sources.Simulate == nil {
				continue
			}
			var err error
			if d.File, err = sources.Simulate(d.Simulate); err != nil {
				return err
			}
		}
		if err := p.loadTable(d, sources); err != nil {
			return err
		}
	}
	var references []*Data
	for _, d := range p.References {
		references = append(references, p.Apart(d)...)
	}
	p.References = references
	return nil
}

// source is a table's file, or the columns that stand in for it.
type source struct {
	numbers func(headers ...string) (*tables.Numbers, error)
	has     func(header string) bool
}

func (d *Data) open(sources Sources, dated Coordinate, by *tables.Labelling) (source, error) {
	if columns, ok := sources.Columns[d.Name]; ok {
		held, err := labelled(tables.Memory{Name: d.File, Columns: columns}, sources.Labels[d.Name], by)
		return source{func(headers ...string) (*tables.Numbers, error) { return held.Numbers(sources.Context, headers...) },
			func(header string) bool { return columns[header] != nil }}, err
	}
	if d.File == "" {
		return source{}, d.entry.fault(`no file is given; add file = "..." or pass --data %s=FILE`, d.Name)
	}
	file, _ := tables.SplitSheet(d.File)
	if _, err := os.Stat(file); err != nil {
		return source{}, d.entry.fault("cannot find %s; mend the path, or pass --data %s=FILE", d.File, d.Name)
	}
	table, err := tables.ReadContext(sources.Context, d.File)
	if err != nil {
		return source{}, err
	}
	table = table.WithDates(d.headers.of(dated.Name), dated.Epoch).WithLabels(by)
	return source{table.Numbers, table.Has}, nil
}

func (p *Problem) loadTable(d *Data, sources Sources) error {
	column := d.headers.of
	headers := namesOf(d.Fit, func(fit Named) string { return column(fit.Name) })
	headers = append(headers, d.weightHeaders()...)
	by := p.labelling(d)
	if by != nil {
		headers = append(headers, by.Name)
	}
	var read []int
	for c, coordinate := range p.Coordinates {
		if slices.ContainsFunc(d.Fit, func(fit Named) bool { return expr.DependsOn(fit.Value, c) }) {
			headers, read = append(headers, column(coordinate.Name)), append(read, c)
		}
	}
	source, err := d.open(sources, p.dated, by)
	if err != nil {
		return err
	}
	numbers, err := source.numbers(headers...)
	if err != nil {
		return err
	}
	if most := tables.MaxNumbers / (len(p.Coordinates) + len(d.Fit)); len(numbers.Lines) > most {
		return faults.At(d.File, 0, "it has %d rows, and with so many coordinates the limit is %d; keep fewer", len(numbers.Lines), most)
	}
	if err := d.takeWeights(numbers); err != nil {
		return err
	}
	if err := p.keepInside(sources.Context, d, numbers, read); err != nil {
		return err
	}
	return d.leaveOutRepeats(sources.Context)
}

// keepInside stores the rows that lie in the domain. Numbers holds the observations, then the coordinates in read.
func (p *Problem) keepInside(ctx context.Context, d *Data, numbers *tables.Numbers, read []int) error {
	d.Coordinates, d.Observed = make([][]float64, len(p.Coordinates)), make([][]float64, len(numbers.Columns)-len(read))
	d.Gaps, d.Outside, d.lines = len(numbers.Skipped), 0, nil
	point := make([]float64, len(p.Coordinates))
	for c, coordinate := range p.Coordinates {
		point[c] = coordinate.Min + coordinate.Width()/2
	}
	var stray error
	domain := p.Domain().Over(read)
	for row, line := range numbers.Lines {
		if err := ctx.Err(); err != nil {
			return err
		}
		for k, c := range read {
			point[c] = numbers.Columns[len(d.Observed)+k][row]
		}
		if !domain.Contains(point) {
			if stray == nil {
				stray = faults.At(d.File, line, "most rows lie outside the domain, as %s", whyOutside(domain, point))
			}
			d.Outside++
			continue
		}
		d.lines = append(d.lines, int32(line))
		for c, value := range point {
			d.Coordinates[c] = append(d.Coordinates[c], value)
		}
		for k := range d.Observed {
			d.Observed[k] = append(d.Observed[k], numbers.Columns[k][row])
		}
	}
	if d.Outside > d.Rows() {
		return stray
	}
	if d.Rows() == 0 {
		return faults.At(d.File, 0, "no row has a number in every column that %s needs; fill them in", d.Name)
	}
	return nil
}

func whyOutside(domain *Domain, point []float64) string {
	if c := domain.outOfRange(point); c >= 0 {
		coordinate := domain.coordinates[c]
		return fmt.Sprintf("here %s = %g is not in [%g, %g]; check the units, or widen the domain", coordinate.Name, point[c], coordinate.Min, coordinate.Max)
	}
	hole := domain.holeAt(point)
	if !syntax.IsName(syntax.Fold(hole)) {
		return fmt.Sprintf("this one is %s; check the units", hole)
	}
	return fmt.Sprintf("this one is in the hole %s; check the units and the hole's sign", hole)
}

// DataNotes says which rows of the data were left out, and what else was taken otherwise than its author may think.
func (p *Problem) DataNotes() []string {
	notes := slices.Concat(p.notes, p.experimentNotes(), p.tableNotes())
	for _, d := range slices.Concat(p.Data, p.References) {
		if d.Gaps+d.Outside > 0 {
			notes = append(notes, fmt.Sprintf("%s: rows left out: %d with a gap, %d outside the domain", d.File, d.Gaps, d.Outside))
		}
		if d.Repeats > 0 {
			notes = append(notes, fmt.Sprintf("%s: repeated rows left out: %d, each the same as an earlier row in every column that is read", d.File, d.Repeats))
		}
	}
	return notes
}

// ShareData drops the problem's own copy of each table that another problem holds too.
func (p *Problem) ShareData(other *Problem) {
	same := func(a, b [][]float64) bool { return slices.EqualFunc(a, b, slices.Equal) }
	for _, d := range slices.Concat(p.Data, p.References) {
		for _, held := range slices.Concat(other.Data, other.References) {
			if same(d.Coordinates, held.Coordinates) && same(d.Observed, held.Observed) {
				d.Coordinates, d.Observed = held.Coordinates, held.Observed
			}
		}
	}
}
