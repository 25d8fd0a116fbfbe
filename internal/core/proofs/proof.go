package proofs

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// proof is the work on one term: within the model's cells, and on each join that its place passes through.
type proof struct {
	cells *attempt
	// needed and enough bound the impulses of those names, and jumps the sizes of the fields' own jumps.
	needed, enough, jumps []joinAttempt
	unfinished            bool // there was no time to start on every join
	uncovered             bool // some of the domain may lie in no cell
}

type joinAttempt struct {
	*attempt
	join join
}

func newProof(ctx context.Context, m *models.Model, term *problems.Term, parts []part, joins []join, o Options) *proof {
	p := &proof{cells: newAttempt(ctx, m, term, parts, o, 1)}
	largest := o.Slack
	for _, j := range joins {
		p.unfinished = ctx.Err() != nil
		if p.unfinished {
			break
		}
		face := j.bothSides()
		for k, piece := range term.Region.Pieces {
			crossing, ok := j.crossing(piece)
			if !ok {
				continue
			}
			add := func(to *[]joinAttempt, rows []expr.Expr, slack float64) {
				if len(rows) == 0 {
					return
				}
				onFace := &problems.Term{Kind: problems.Constraint, Inequality: true, Rows: rows, Region: &problems.Region{Pieces: []problems.Piece{crossing}}}
				*to = append(*to, joinAttempt{newAttempt(ctx, face.Model, onFace, []part{face}, Options{Slack: slack}, len(joins)), j})
			}
			all, jumps := j.demandsOf(term, k)
			add(&p.needed, all.needed, o.Slack)
			add(&p.enough, all.enough, o.Slack)
			// Only the largest jump is stated, so the others need no closer bound than it gets.
			add(&p.jumps, jumps, largest)
			if len(jumps) > 0 {
				largest = max(largest, (1+closeness)*p.jumps[len(p.jumps)-1].search.worst())
			}
		}
	}
	for _, a := range p.jumps {
		a.limit = max(turn, afterRefuting/time.Duration(len(p.jumps)))
	}
	return p
}

// demandsOf gives a term's impulses on its k-th piece, and the jumps of the fields in it, with both signs.
func (j join) demandsOf(term *problems.Term, k int) (all impulses, jumps []expr.Expr) {
	placed := onPiece(j.below.Problem, term, k)
	for _, excess := range excessesOf(term) {
		excess = placed(excess)
		all = all.and(j.impulsesOf(excess))
		for _, leaf := range expr.Leaves(expr.OpField, excess) {
			jump := j.jump(expr.Field(leaf.ID(), leaf.Of()))
			jumps = union(jumps, []expr.Expr{jump, expr.Neg(jump)})
		}
	}
	return all, jumps
}

func (p *proof) attempts() []*attempt {
	all := []*attempt{p.cells}
	for _, a := range slices.Concat(p.needed, p.enough, p.jumps) {
		all = append(all, a.attempt)
	}
	return all
}

func (p *proof) isRefuted() bool {
	return p.cells.search.isRefuted() || slices.ContainsFunc(p.needed, func(a joinAttempt) bool { return a.search.isRefuted() })
}

// abandon stops the work that can change nothing, now that some term is refuted.
func (p *proof) abandon() {
	for _, a := range p.attempts() {
		a.abandoned = a != p.cells || !a.search.isRefuted()
	}
}

// finding is the finding within the model's cells, made as much worse as the joins are.
func (p *proof) finding(ctx context.Context) Finding {
	f := p.cells.finding(ctx)
	include := func(a joinAttempt) Finding {
		g := a.finding(ctx)
		f.Boxes, f.Seconds = f.Boxes+g.Boxes, f.Seconds+g.Seconds
		return g
	}
	doubt := func(reason string) {
		if f.Status == Proved {
			f.Status, f.Reason = Undecided, reason
		}
	}
	for i, a := range slices.Concat(p.needed, p.enough) {
		g := include(a)
		f.Bound = max(f.Bound, g.Bound)
		switch {
		case a.isProved(): // also if the place misses the join after all
		case g.Status != Refuted:
			doubt(fmt.Sprintf("on %s, %s", a.join, g.Reason))
		case i >= len(p.needed):
			doubt(fmt.Sprintf("the model jumps by %.3g at %s, where the term's derivatives then have no meaning; a slack above its bound would prove it", g.Worst, a.join))
		case f.Status != Refuted || g.Worst > f.Worst:
			f.Status, f.At, f.Reason = Refuted, g.At, fmt.Sprintf("the model jumps at %s in a way that the term forbids; a slack above %.2g would allow that", a.join, g.Bound)
			f.Worst, f.WorstAt = g.Worst, g.WorstAt
		}
	}
	for _, a := range p.jumps {
		g := include(a)
		if f.Jump == nil {
			f.Jump = &Jump{}
		}
		f.Jump.Bound = max(f.Jump.Bound, g.Bound)
		if g.Worst > f.Jump.Worst {
			f.Jump.Worst, f.Jump.WorstAt = g.Worst, g.WorstAt
		}
	}
	if p.unfinished {
		doubt(whyStopped(ctx))
		f.Bound, f.Jump = Figure(math.Inf(1)), &Jump{Bound: Figure(math.Inf(1))}
	}
	if p.uncovered {
		doubt("some of the domain beside a hole may lie on no patch; train with --set train.model=network")
		f.Bound = Figure(math.Inf(1))
	}
	if f.Status != Proved {
		f.ProvedShare = min(f.ProvedShare, 0.9999) // a join holds no point of the sample
	}
	return f
}

// String names the join in a reason.
func (j join) String() string {
	return fmt.Sprintf("the join %s = %g", j.below.Problem.Coordinates[j.across].Name, j.face[j.across].lo)
}
