package problems

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Summary says what was understood of a problem. Each list keeps the file's order.
type Summary struct {
	Name        string        `json:"name"`
	Coordinates []SummaryLine `json:"coordinates"`
	Holes       []SummaryLine `json:"holes,omitempty"`
	Constants   []SummaryLine `json:"constants,omitempty"`
	Unknowns    []SummaryLine `json:"unknowns,omitempty"`
	Fields      []SummaryLine `json:"fields"`
	Definitions []SummaryLine `json:"definitions,omitempty"`
	Terms       []SummaryLine `json:"terms"`
	Data        []SummaryLine `json:"data,omitempty"`
	Predict     []SummaryLine `json:"predict,omitempty"`
	Settings    Settings      `json:"settings"`
	Notes       []string      `json:"notes,omitempty"`
	Warnings    []string      `json:"warnings,omitempty"` // of what will keep it from being solved
}

// SummaryLine describes one named thing.
type SummaryLine struct {
	Name    string `json:"name"`
	Kind    Kind   `json:"kind,omitempty"`
	Rows    int    `json:"rows,omitempty"`
	Meaning string `json:"meaning"`
}

// Summary describes the problem.
func (p *Problem) Summary() Summary {
	s := Summary{Name: p.Name, Settings: p.Settings, Notes: p.DataNotes()}
	add := func(lines *[]SummaryLine, name, format string, args ...any) {
		*lines = append(*lines, SummaryLine{Name: name, Meaning: fmt.Sprintf(format, args...)})
	}
	for _, c := range p.Coordinates {
		add(&s.Coordinates, c.Name, "from %g to %g%s%s", c.Min, c.Max, when(c.Periodic, ", periodic"), when(c.IsTime(), ", time"))
	}
	for _, hole := range p.Holes {
		add(&s.Holes, hole.Name, "%v", p.lookUp(hole.Name).entry.value)
	}
	for _, constant := range p.Constants {
		if value, ok := constant.Value.Number(); ok {
			add(&s.Constants, constant.Name, "%g", value)
		} else {
			add(&s.Constants, constant.Name, "%v", p.lookUp(constant.Name).entry.value)
		}
	}
	for _, u := range p.Unknowns {
		add(&s.Unknowns, u.Name, "starts at %g%s%s", u.Start,
			when(!math.IsInf(u.Min, 0), fmt.Sprint(", at least ", u.Min)), when(!math.IsInf(u.Max, 0), fmt.Sprint(", at most ", u.Max)))
	}
	for _, f := range p.Fields {
		given := p.lookUp(f.Name).entry.value.(map[string]any)
		add(&s.Fields, f.Name, "of %s%s%s", brief(namesOf(f.Of.Coordinates(), func(c int) string { return p.Coordinates[c].Name })),
			when(f.Min.Exists(), fmt.Sprint(", at least ", given["min"])), when(f.Max.Exists(), fmt.Sprint(", at most ", given["max"])))
	}
	for _, d := range p.Definitions {
		add(&s.Definitions, d.Name, "%v", p.lookUp(d.Name).entry.value)
	}
	for _, t := range p.Terms {
		uses := brief(namesOf(expr.Leaves(expr.OpField, t.Rows...), p.LeafName))
		s.Terms = append(s.Terms, SummaryLine{Name: t.Name, Kind: t.Kind, Meaning: t.Text + when(uses != "", "  [uses "+uses+"]")})
	}
	for _, d := range slices.Concat(p.Data, p.References) {
		s.Data = append(s.Data, SummaryLine{Name: d.Name, Rows: d.Rows(), Meaning: d.describe()})
	}
	if p.View != nil {
		for _, c := range p.View.Asked.Coordinates {
			add(&s.Predict, c.Name, "from %g to %g", c.Min, c.Max)
		}
		add(&s.Predict, "values", "%s", brief(p.View.Values))
	}
	return s
}

func (d *Data) describe() string {
	if d.Rows() == 0 {
		return "made by the simulation " + d.Simulate + " when first needed"
	}
	text := fmt.Sprintf("%d rows of %s", d.Rows(), d.File)
	for k, fit := range d.Fit {
		text += fmt.Sprintf("; %s from %.6g to %.6g", fit.Name, slices.Min(d.Observed[k]), slices.Max(d.Observed[k]))
	}
	return text
}

func when(holds bool, text string) string {
	if holds {
		return text
	}
	return ""
}

func brief(names []string) string {
	const shownAtMost = 14
	if len(names) > shownAtMost {
		names = []string{names[0], names[1], "...", names[len(names)-1]}
	}
	return strings.Join(names, ", ")
}

func (s Summary) String() string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	kinds := []Kind{"coordinate", "hole", "constant", "unknown", "field", "definition", "", "table", "predict"}
	for i, lines := range [][]SummaryLine{s.Coordinates, s.Holes, s.Constants, s.Unknowns, s.Fields, s.Definitions, s.Terms, s.Data, s.Predict} {
		for _, line := range lines {
			fmt.Fprintf(table, "%s\t%s\t%s\n", cmp.Or(line.Kind, kinds[i]), line.Name, line.Meaning)
		}
	}
	_ = table.Flush()
	for _, note := range s.Notes {
		fmt.Fprintf(&text, "note: %s\n", note)
	}
	for _, warning := range s.Warnings {
		fmt.Fprintf(&text, "warning: %s\n", warning)
	}
	return text.String() + fmt.Sprintf("%s is ready to train.\n", s.Name)
}
