// Package proofs bounds a model's terms over whole regions, or finds a point that breaks them.
//
// A search looks for such a point first (counterexamples.go). Branch and bound follows (branch_and_bound.go), on Taylor models
// (taylor_model.go): each network is expanded in a power series whose error is bounded in the sum of its coefficients' sizes, a
// norm that bounds the errors of all its derivatives too. A shape that holds by construction is proved by the rules of
// composition instead (convexity_rules.go).
//
// A term's excess is the value that must stay within the slack: an inequality's row, or the size of an equality's residual.
package proofs

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Options say what to prove. The zero Options prove every constraint exactly, however long that takes.
type Options struct {
	Slack     float64 // the violation that is allowed; not negative
	Deadline  time.Time
	Residuals bool             // hold equations and conditions to the slack too
	Terms     []*problems.Term // in place of all the constraints
	// Witnesses is how many points that break a refuted term to look for. If there are to be any, no time goes into
	// a close bound on such a term.
	Witnesses int
	// UntilRefuted leaves the other terms undecided once one is refuted.
	UntilRefuted bool
	Progress     func(share float64) // called from the goroutine that called Certify
}

// Status is the answer for one term.
type Status string

// The statuses.
const (
	Proved    Status = "proved"
	Refuted   Status = "refuted"
	Undecided Status = "undecided"
)

// Certificate holds a finding for each term, by its name.
type Certificate struct {
	Slack       float64            `json:"slack"`
	Constraints map[string]Finding `json:"constraints"`
	Residuals   map[string]Finding `json:"residuals,omitempty"` // of equations and conditions
	Seconds     float64            `json:"seconds"`
}

// Finding is what is known of one term's violation: the excess of an inequality, or the size of an equality's residual.
// At a join of the model's cells, it is the strength of the impulse that a jump puts in the term.
type Finding struct {
	Status Status `json:"status"`
	Reason string `json:"reason,omitempty"` // why it is undecided, or what else a reader must know
	// Bound is proved for the whole region, whatever the status. It is never negative, and may be infinite.
	Bound Figure `json:"bound"`
	// Worst is the largest excess that was found at a point. It is negative where an inequality has room everywhere.
	Worst       Figure             `json:"worst"`
	WorstAt     map[string]float64 `json:"worst_at,omitempty"`
	At          map[string]float64 `json:"at,omitempty"` // a point that breaks the term, if it is refuted
	ProvedShare float64            `json:"proved_share"` // of the sample's points, those that lie in proved boxes
	Boxes       int                `json:"boxes"`
	Seconds     float64            `json:"seconds"`
	Jump        *Jump              `json:"jump,omitempty"` // if the region passes through a join of the model's cells

	// Witnesses break the term, lie apart, and are each the worst nearby. The worst is first.
	Witnesses points.Set `json:"-"`
}

// Jump is the largest size of a jump in the fields that a term holds, at the joins in its region.
type Jump struct {
	Bound   Figure             `json:"bound"` // proved, and may be infinite
	Worst   Figure             `json:"worst"` // found at a point
	WorstAt map[string]float64 `json:"worst_at,omitempty"`
}

// Describe states the jump for a summary or a report.
func (j *Jump) Describe(p *problems.Problem) string {
	text := "its fields' largest jump at a join is at most " + RoundedUp(j.Bound)
	if !numbers.IsFinite(float64(j.Bound)) {
		text = "its fields' largest jump at a join has no bound"
	}
	if len(j.WorstAt) > 0 {
		text += fmt.Sprintf(" (%.2e was found at %s)", j.Worst, Point(p, j.WorstAt, 4))
	}
	return text
}

func (c *Certificate) add(term *problems.Term, f Finding) {
	if term.Kind == problems.Constraint {
		c.Constraints[term.Name] = f
	} else {
		c.Residuals[term.Name] = f
	}
}

// Finding returns the finding of a constraint, an equation or a condition, by its name.
func (c *Certificate) Finding(name string) (Finding, bool) {
	if f, ok := c.Constraints[name]; ok {
		return f, true
	}
	f, ok := c.Residuals[name]
	return f, ok
}

// Status is Refuted if any term is, and Proved if all are.
func (c *Certificate) Status() Status {
	status := Proved
	for _, findings := range []map[string]Finding{c.Constraints, c.Residuals} {
		for _, f := range findings {
			if f.Status != Proved && status != Refuted {
				status = f.Status
			}
		}
	}
	return status
}

// Proved tells whether every term is proved.
func (c *Certificate) Proved() bool { return c.Status() == Proved }

// Figure is a number that JSON shows as null when it is not finite.
type Figure = files.Figure

// Point writes coordinates as predict's --grid takes them, to so many digits, or to all with -1.
func Point(p *problems.Problem, at map[string]float64, digits int) string {
	var parts []string
	names := p.CoordinateNames()
	for _, l := range p.Laws {
		names = append(names, l.Space.CoordinateNames()...)
	}
	for k, name := range names {
		if value, ok := at[name]; ok && slices.Index(names, name) == k {
			parts = append(parts, name+"="+strconv.FormatFloat(value, 'g', digits, 64))
		}
	}
	return strings.Join(parts, ",")
}

// RoundedUp writes a bound to three digits, so that it is still a bound.
func RoundedUp(f Figure) string {
	bound := float64(f)
	switch {
	case !numbers.IsFinite(bound):
		return "no bound"
	case bound == 0:
		return "0"
	}
	text := strconv.FormatFloat(bound, 'e', 2, 64)
	if shown, _ := strconv.ParseFloat(text, 64); shown < bound {
		text = strconv.FormatFloat(shown+math.Pow10(int(math.Floor(math.Log10(bound)))-2), 'e', 2, 64)
	}
	return text
}
