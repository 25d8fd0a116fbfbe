package problems

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/shapes"
)

// Summary says what was understood of a problem. Each list keeps the file's order.
type Summary struct {
	Name        string        `json:"name"`
	Coordinates []SummaryLine `json:"coordinates"`
	Holes       []SummaryLine `json:"holes,omitempty"`
	Bodies      []SummaryLine `json:"bodies,omitempty"`
	Curves      []SummaryLine `json:"curves,omitempty"` // that were read from files
	Experiments []SummaryLine `json:"experiments,omitempty"`
	Constants   []SummaryLine `json:"constants,omitempty"`
	Unknowns    []SummaryLine `json:"unknowns,omitempty"`
	Laws        []SummaryLine `json:"functions,omitempty"`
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
		add(&s.Coordinates, c.Name, "from %g to %g%s%s%s%s", c.Min, c.Max, when(!c.Epoch.IsZero(), " days after "+c.Epoch.String()),
			when(c.Periodic, ", periodic"), when(c.IsTime(), ", time"), when(c.IsParameter, ", a parameter"))
	}
	for _, edge := range p.Edges {
		if edge.isOfBody {
			add(&s.Bodies, edge.Name, "%s", p.describeShape(edge.Name))
		} else {
			add(&s.Holes, edge.Name, "%s", p.describeShape(edge.Name))
		}
	}
	for _, path := range slices.Sorted(maps.Keys(p.Attachments)) {
		if name, isCurve := strings.CutPrefix(path, "curves."); isCurve {
			add(&s.Curves, name, "%s", p.describeGrid(name, p.Attachments[path]))
		}
	}
	for _, constant := range p.Constants {
		if value, ok := constant.Value.Number(); ok && p.Experiments.withoutLabel(constant.Name) == constant.Name {
			add(&s.Constants, constant.Name, "%g", value)
		} else {
			add(&s.Constants, constant.Name, "%v", p.written[constant.Name])
		}
	}
	for _, u := range p.NamedUnknowns() {
		add(&s.Unknowns, u.Name, "starts at %g%s%s", u.Start,
			when(!math.IsInf(u.Min, 0), fmt.Sprint(", at least ", u.Min)), when(!math.IsInf(u.Max, 0), fmt.Sprint(", at most ", u.Max)))
	}
	for _, l := range p.Laws {
		add(&s.Laws, l.Name, "%s", l.describe())
	}
	for _, f := range p.Fields {
		given := f.entry.value.(map[string]any)
		add(&s.Fields, f.Name, "of %s%s%s%s%s", brief(p.namesOf(f.Of.Coordinates())), when(f.Start.Exists(), fmt.Sprint(", starts as ", given["start"])),
			when(f.Min.Exists(), fmt.Sprint(", at least ", given["min"])), when(f.Max.Exists(), fmt.Sprint(", at most ", given["max"])), p.describeShapeOf(f))
	}
	for _, d := range p.Definitions {
		add(&s.Definitions, d.Name, "%v", p.written[d.Name])
	}
	for _, t := range slices.Concat(p.Terms, p.Objectives) {
		uses := brief(p.Experiments.declared(namesOf(expr.Reached(expr.OpField, t.Rows...), p.LeafName)))
		s.Terms = append(s.Terms, SummaryLine{Name: t.Name, Kind: t.Kind, Meaning: t.Text + when(uses != "", "  [uses "+uses+"]")})
	}
	for _, d := range slices.Concat(p.Data, p.References) {
		s.Data = append(s.Data, SummaryLine{Name: d.Name, Rows: d.Rows(), Meaning: d.describe()})
	}
	if p.Experiments != nil {
		p.Experiments.summarise(&s)
	}
	if p.View != nil && len(p.View.both.through) > 0 {
		for _, c := range p.View.Asked.Coordinates {
			add(&s.Predict, c.Name, "from %g to %g", c.Min, c.Max)
		}
		add(&s.Predict, "values", "%s", brief(p.View.Values))
	}
	return s
}

func (p *Problem) describeShape(name string) string {
	e := p.lookUp(name).entry
	shape, ok := p.functions[e.path].(*shapes.Shape)
	if !ok {
		return fmt.Sprint(e.value)
	}
	low, high := shape.Bounds()
	if held, ok := p.Attachments[e.path]; ok {
		return fmt.Sprintf("a solid of %d facets, from %.6g to %.6g", len(held.Triangles)/9, low, high)
	}
	return fmt.Sprintf("a polygon, from %.6g to %.6g", low, high)
}

func (p *Problem) describeGrid(name string, held Attachment) string {
	text := fmt.Sprintf("from %.6g to %.6g", slices.Min(held.Values), slices.Max(held.Values))
	for k, nodes := range held.Axes {
		text += fmt.Sprintf("; %d values of %s from %.6g to %.6g", len(nodes), p.lookUp(name).curve.arguments[k], nodes[0], nodes[len(nodes)-1])
	}
	return text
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
	kinds := []Kind{"coordinate", "hole", "body", "curve", "experiment", "constant", "unknown", "law", "field", "definition", "", "table", "predict"}
	for i, lines := range [][]SummaryLine{s.Coordinates, s.Holes, s.Bodies, s.Curves, s.Experiments, s.Constants, s.Unknowns, s.Laws, s.Fields, s.Definitions, s.Terms, s.Data, s.Predict} {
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
