package problems

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// Experiments are runs of one set of equations that share their unknowns and laws. The file is read once for each, so a
// problem holds a copy of every field, definition and term for each, under a name such as u[A], and solvers see no more
// than that. A table of data stays whole: its rows say in their PieceColumn which experiment they are of.
type Experiments struct {
	By        string   // the column that tells them apart
	Constants []string // of which each has its own value
	Labels    []string // nil until the data has been read

	values  []float64            // for each experiment in turn, its constants
	symbols []map[string]*symbol // of each
	shared  map[string]*symbol   // outside them
	entry   *entry
}

const experimentsKey = "experiments"

// isWaiting tells a problem that cannot be read until its data says which experiments there are.
func (p *Problem) isWaiting() bool { return p.Experiments != nil && p.Experiments.Labels == nil }

// declareExperiments reads the table, and takes the experiments themselves from the options if those hold them.
func (p *Problem) declareExperiments(root *entry) error {
	e := root.get(experimentsKey)
	if e == nil {
		return nil
	}
	if err := e.table("", "by", "constants"); err != nil {
		return err
	}
	if e.get("by") == nil || len(root.get("data").list()) == 0 {
		return e.fault(`experiments are told apart by a column of the data; add a data table, and name that column, as in by = "batch"`)
	}
	all := &Experiments{entry: e, shared: p.symbols}
	var err error
	if all.By, err = e.get("by").text(); err != nil {
		return err
	}
	if s := p.lookUp(all.By); s != nil {
		return e.get("by").fault("%q is a name in [%s] already; remove that, or name another column", all.By, s.table)
	}
	if listed := e.get("constants"); listed != nil {
		if all.Constants, err = listed.texts(); err != nil {
			return err
		}
	}
	for _, name := range all.Constants {
		if err := p.addSymbol(name, &symbol{table: experimentsKey, entry: e.get("constants")}); err != nil {
			return err
		}
	}
	p.Experiments, p.work.needsLaterRelease = all, true
	held, isHeld := p.given.Attachments[experimentsKey]
	if !isHeld && !p.given.NoFiles {
		return nil
	}
	if len(held.Labels) == 0 || len(held.Labels) > MaxExperiments || len(held.Values) != len(held.Labels)*len(all.Constants) {
		return e.fault("what the model holds of them does not fit this table")
	}
	p.Attachments[experimentsKey], all.Labels, all.values = held, held.Labels, held.Values
	return nil
}

// spreadUnknowns gives each experiment its own copy of the unknowns that ask for that.
func (p *Problem) spreadUnknowns(root *entry) error {
	declared := p.Unknowns
	p.Unknowns = nil
	for _, u := range declared {
		isEach, err := u.entry.get("each").flag()
		switch s := p.lookUp(u.Name); {
		case err != nil:
			return err
		case isEach && p.Experiments == nil:
			return u.entry.get("each").fault(`there are no experiments; remove it, or add experiments = { by = "COLUMN" }`)
		case !isEach:
			s.value, p.Unknowns = realValue(expr.Unknown(len(p.Unknowns))), append(p.Unknowns, u)
		default:
			s.value = value{}
			for k := range p.Experiments.Labels {
				own := u
				own.Name += p.Experiments.suffix(k)
				s.copies, p.Unknowns = append(s.copies, len(p.Unknowns)), append(p.Unknowns, own)
			}
		}
	}
	p.work.needsLaterRelease = p.work.needsLaterRelease || slices.ContainsFunc(root.get("unknowns").list(), func(e *entry) bool { return e.get("each") != nil })
	return nil
}

func (all *Experiments) suffix(k int) string { return "[" + all.Labels[k] + "]" }

// suffix is the ending, such as [A], of the names in the experiment that is being read.
func (p *Problem) suffix() string {
	if p.current == 0 {
		return ""
	}
	return p.Experiments.suffix(p.current - 1)
}

// enter makes the problem's names those of an experiment, counted from 1, until the function that it returns is called.
func (p *Problem) enter(experiment int) (leave func()) {
	symbols, current := p.symbols, p.current
	if experiment > 0 {
		p.symbols, p.current = p.Experiments.symbols[experiment-1], experiment
	}
	return func() { p.symbols, p.current = symbols, current }
}

// symbolsOf has a symbol of its own for all that may differ in an experiment.
func (p *Problem) symbolsOf(k int) map[string]*symbol {
	all, symbols := p.Experiments, maps.Clone(p.symbols)
	for name, s := range symbols {
		own := *s
		switch {
		case s.table == experimentsKey:
			at := slices.IndexFunc(all.Constants, func(other string) bool { return syntax.SameName(other, name) })
			own.value = realValue(expr.Const(all.values[k*len(all.Constants)+at]))
		case s.copies != nil:
			own.value = realValue(expr.Unknown(s.copies[k]))
		case !s.isFunction() && s.table != "constants":
			continue
		}
		symbols[name] = &own
	}
	return symbols
}

// inEach does some reading once for each experiment, or once if there are none.
func (p *Problem) inEach(steps ...func(*entry) error) func(*entry) error {
	return func(root *entry) error {
		if p.Experiments == nil {
			return readInTurn(root, steps...)
		}
		for k := range p.Experiments.Labels {
			if k == len(p.Experiments.symbols) {
				p.Experiments.symbols = append(p.Experiments.symbols, p.symbolsOf(k))
			}
			leave := p.enter(k + 1)
			err := readInTurn(root, steps...)
			leave()
			if err != nil {
				return p.Experiments.blame(err, k)
			}
		}
		return nil
	}
}

func readInTurn(root *entry, steps ...func(*entry) error) error {
	for _, read := range steps {
		if err := read(root); err != nil {
			return err
		}
	}
	return nil
}

// blame names the experiment of a mistake that the first did not show, as its constants must be the cause.
func (all *Experiments) blame(err error, k int) error {
	if fault, ok := errors.AsType[*faults.Input](err); ok && k > 0 {
		return faults.At(fault.File, fault.Line, "%s (this is with the constants of %s %s)", fault.Message, all.By, all.Labels[k])
	}
	return err
}

// isShared tells a text that means the same in every experiment.
func (p *Problem) isShared(text string) bool {
	if p.current == 0 {
		return true
	}
	outside := *p
	outside.symbols, outside.current = p.Experiments.shared, 0
	_, err := outside.typedOf(text)
	return err == nil
}

// errOwnValue is for a name that is used where there is no one experiment.
func (p *Problem) errOwnValue(name string) error {
	if p.isReading() {
		return fmt.Errorf("each experiment has its own %s, so it cannot stand here, in what they all share; use a number or a constant", name)
	}
	return fmt.Errorf("each experiment has its own %s; give the points a column %s", name, p.Experiments.By)
}

// ofOneExperiment reads a text such as u_x[A]. It gives no value if that ends in no label.
func (p *Problem) ofOneExperiment(given any) (value, error) {
	text, _ := given.(string)
	for k := 0; p.Experiments != nil && p.current == 0 && k < len(p.Experiments.symbols); k++ {
		if before, ok := strings.CutSuffix(text, p.Experiments.suffix(k)); ok {
			own := *p
			own.enter(k + 1)
			return own.typedOf(before)
		}
	}
	return value{}, nil
}

// pooled is a quantity at the rows of a table, each of which is of some experiment.
func (p *Problem) pooled(text string) ([]Named, error) {
	if p.Experiments == nil {
		return p.quantity(text)
	}
	var each [][]Named
	if err := p.inEach(func(*entry) error {
		parts, err := p.quantity(text)
		each = append(each, parts)
		return err
	})(nil); err != nil {
		return nil, err
	}
	for part := range each[0] {
		var values []expr.Expr
		for _, parts := range each {
			values = append(values, parts[min(part, len(parts)-1)].Value)
		}
		each[0][part].Value = p.byPiece(values, 0)
	}
	return each[0], nil
}

// InExperiment is a value at the rows of a table, for those of one experiment, counted from 0.
func (p *Problem) InExperiment(value expr.Expr, k int) expr.Expr {
	return expr.WithValue(value, expr.Column(p.PieceColumn()), float64(k))
}

// IsPooled tells a table whose last column of Observed has each row's experiment, counted from 0.
func (d *Data) IsPooled() bool { return d.hasLabels }

// Shares is the number by which to divide a sum over a term's fields of the root mean square of its slopes, to get the size of one of its rows.
// A row of a table depends on the fields of just one experiment.
func (p *Problem) Shares(term *Term) float64 {
	if term.Data == nil || !term.Data.IsPooled() || term.Data.Rows() == 0 {
		return float64(len(term.Rows))
	}
	counts, shares := map[float64]float64{}, 0.0
	for _, k := range term.Data.Observed[len(term.Data.Observed)-1] {
		counts[k]++
	}
	for k := range p.Experiments.Labels {
		shares += math.Sqrt(counts[float64(k)] / float64(term.Data.Rows()))
	}
	return shares
}

// Apart gives a table for each experiment that has rows in one, whose quantities are that experiment's own.
func (p *Problem) Apart(d *Data) (tables []*Data) {
	if !d.IsPooled() || d.Rows() == 0 {
		return []*Data{d}
	}
	rows := make([][]int32, len(p.Experiments.Labels))
	for row, k := range d.Observed[len(d.Observed)-1] {
		rows[int(k)] = append(rows[int(k)], int32(row))
	}
	for k := range rows {
		own, suffix := *d, p.Experiments.suffix(k)
		own.takeRows(rows[k])
		own.Fit, own.Floating, own.hasLabels, own.Observed = nil, nil, false, own.Observed[:len(own.Observed)-1]
		for _, fit := range d.Fit {
			own.Fit = append(own.Fit, Named{fit.Name + suffix, p.InExperiment(fit.Value, k)})
		}
		for _, name := range d.Floating {
			own.Floating = append(own.Floating, name+suffix)
		}
		if len(tables) > 0 { // so that one note tells of them
			own.Gaps, own.Outside = 0, 0
		}
		own.Repeats, own.loadedRows = 0, nil
		if rows[k] != nil {
			tables = append(tables, &own)
		}
	}
	return tables
}

// Find gives the experiment that a label names, counted from 0. A number may be written in any way.
func (all *Experiments) Find(label string) (int, error) {
	label = tables.Label(label)
	k := slices.Index(all.Labels, label)
	if k < 0 {
		k = slices.IndexFunc(all.Labels, func(other string) bool { return isSameNumber(other, label) })
	}
	if k < 0 {
		return 0, fmt.Errorf("no %s is named %.40q; %s", all.By, label, faults.Suggest(label, all.Labels))
	}
	return k, nil
}

func isSameNumber(a, b string) bool {
	x, notX := strconv.ParseFloat(a, 64)
	y, notY := strconv.ParseFloat(b, 64)
	return notX == nil && notY == nil && x == y
}

// Numbers has the value of the coordinate By at each experiment: its label if all are numbers, and else 1, 2, 3 and so on.
func (all *Experiments) Numbers() (numbers []float64, areLabels bool) {
	for _, label := range all.Labels {
		if number, err := strconv.ParseFloat(label, 64); err == nil && number-number == 0 {
			numbers = append(numbers, number)
		}
	}
	if len(numbers) == len(all.Labels) {
		return numbers, true
	}
	numbers = make([]float64, len(all.Labels))
	for k := range numbers {
		numbers[k] = float64(k + 1)
	}
	return numbers, false
}

// Labelling reads the labels of points as their Numbers. It is nil for no experiments.
func (all *Experiments) Labelling() *tables.Labelling {
	if all == nil {
		return nil
	}
	numbers, _ := all.Numbers()
	return &tables.Labelling{Name: all.By, Number: func(label string) (float64, error) {
		k, err := all.Find(label)
		return numbers[k], err
	}}
}

// declared gives names that stand for every experiment: those of the first, without its label.
func (all *Experiments) declared(names []string) (once []string) {
	for _, name := range names {
		if all == nil || !all.isOfLater(name) {
			once = append(once, all.withoutLabel(name))
		}
	}
	return once
}

func (all *Experiments) isOfLater(name string) bool {
	for k := 1; k < len(all.Labels); k++ {
		if strings.Contains(name, all.suffix(k)) {
			return true
		}
	}
	return false
}

func (all *Experiments) withoutLabel(text string) string {
	if all == nil {
		return text
	}
	return strings.Replace(text, all.suffix(0), "", 1)
}

// summarise lists each entry of the file once, and adds the experiments.
func (all *Experiments) summarise(s *Summary) {
	for _, lines := range []*[]SummaryLine{&s.Constants, &s.Unknowns, &s.Fields, &s.Definitions, &s.Terms} {
		*lines = slices.DeleteFunc(*lines, func(line SummaryLine) bool { return all.isOfLater(line.Name) })
		for k, line := range *lines {
			name := all.withoutLabel(line.Name)
			isOwn := name != line.Name && (lines == &s.Unknowns || lines == &s.Fields)
			(*lines)[k].Name, (*lines)[k].Meaning = name, line.Meaning+when(isOwn, "; one for each "+all.By)
		}
	}
	for k, label := range all.Labels {
		var constants []string
		for c, name := range all.Constants {
			constants = append(constants, fmt.Sprintf("%s = %g", name, all.values[k*len(all.Constants)+c]))
		}
		s.Experiments = append(s.Experiments, SummaryLine{Name: label, Meaning: cmp.Or(strings.Join(constants, ", "), "from the column "+all.By)})
	}
}
