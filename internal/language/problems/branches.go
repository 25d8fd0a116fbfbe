package problems

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Derivation is a derivative that was written out while reading, of an expression that has branches. If the expression
// jumps where they change, the written derivative has lost a spike there.
type Derivation struct {
	Of     expr.Expr
	Along  int
	result expr.Expr
}

// noteDerivation keeps a derivative of an expression with branches, which may have lost a delta, while the file is read.
func (s *scope) noteDerivation(d Derivation) {
	branches := func(part expr.Expr) bool {
		return slices.ContainsFunc(testsOf(part), func(test expr.Expr) bool { return expr.DependsOn(test, d.Along) })
	}
	if s.work != nil && !s.spikes.isMarking() && slices.ContainsFunc(expr.Sorted(d.Of), branches) {
		d.Of = s.withoutSpikes(d.Of)
		s.derivations = append(s.derivations, d)
	}
}

// testsOf lists the expressions that choose the branch of e's own operation, or its cell of a table.
func testsOf(e expr.Expr) []expr.Expr {
	if test := expr.Switch(e); test.Exists() {
		return []expr.Expr{test}
	}
	if e.Op() == expr.OpCall {
		return e.Args()
	}
	return nil
}

// derivationsIn lists the derivations that a term uses: all that were noted after the first so many, while it was read, and
// those of earlier definitions whose results it holds.
func (p *Problem) derivationsIn(term *Term, earlier int) (used []Derivation) {
	if len(p.derivations) == 0 {
		return nil
	}
	parts := map[expr.Expr]bool{}
	for _, part := range expr.Sorted(term.Rows...) {
		parts[part] = part.Op() != expr.OpConst
	}
	for k, d := range p.derivations {
		// A constant factor may have been gathered with another.
		core := d.result
		if core.Op() == expr.OpNeg || core.Op() == expr.OpMul && core.Args()[0].Op() == expr.OpConst {
			core = core.Args()[len(core.Args())-1]
		}
		if (k >= earlier || parts[core]) && !slices.Contains(used, d) {
			used = append(used, d)
		}
	}
	return used
}
