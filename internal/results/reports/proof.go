package reports

import (
	"fmt"
	"math"

	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/charts"
)

// proofSection says what was proved, and maps how much room each inequality has. It is empty with no certificate.
func (s *survey) proofSection(c *proofs.Certificate) section {
	sec := section{Title: "Proof"}
	if c == nil {
		return sec
	}
	sec.remark(fmt.Sprintf("A term is proved if its violation is at most the slack, %g, at every point of its region. "+
		"The worst excess is the largest that was found at a point; below 0, the term holds there with room to spare.", c.Slack))
	t := table{Caption: "Proof", Header: []string{"term", "status", "violation at most", "worst excess", "% of the region proved", "boxes", "seconds"}}
	for _, term := range proofs.Terms(s.problem) {
		f, ok := c.Finding(term.Name)
		if !ok {
			continue
		}
		t.Rows = append(t.Rows, findingRow(s.problem, term, f))
		if f.Reason != "" {
			sec.remark(fmt.Sprintf("%s is %s: %s.", term.Name, f.Status, f.Reason))
		}
		if f.Jump != nil {
			sec.remark(fmt.Sprintf("For %s, %s.", term.Name, f.Jump.Describe(s.problem)))
		}
	}
	sec.addTable(t)
	var maps row
	for _, pl := range s.on(violations) {
		if _, ok := c.Finding(pl.name); ok && pl.inequality {
			sec.remark("The room is the slack less the excess, so a constraint is tight where it is least. " +
				"It is cut off at a millionth of its largest value, and that is also how a broken constraint shows.")
			maps = append(maps, pl.roomChart(c.Slack))
		}
	}
	sec.addRow(maps...)
	return sec
}

func findingRow(p *problems.Problem, term *problems.Term, f proofs.Finding) []cell {
	const mostNamed = 6
	worst := cell{Text: number(f.Worst, 3)}
	if len(f.WorstAt) > 0 && len(f.WorstAt) <= mostNamed {
		worst.Detail = "at " + proofs.Point(p, f.WorstAt, 4)
	}
	return append([]cell{{Text: term.Name, Detail: term.Text}, {Text: string(f.Status), Marked: f.Status != proofs.Proved}, {Text: proofs.RoundedUp(f.Bound)}, worst},
		plain(number(100*f.ProvedShare, 4), fmt.Sprint(f.Boxes), fmt.Sprintf("%.2f", f.Seconds))...)
}

func (pl *plot) roomChart(slack float64) charts.Chart {
	excesses := charts.RangeOf(pl.values)
	least := 1e-6 * max(math.Abs(slack-excesses.Min), math.SmallestNonzeroFloat32)
	rooms := each(pl.values, func(excess float64) float64 { return math.Log10(max(slack-excess, least)) })
	label := map[bool]string{true: "room", false: "log₁₀ of the room"}[pl.view.isMap()]
	return pl.draw(layer{title: "Room in " + pl.name + pl.where, label: label, values: rooms, logarithms: true})
}
