package proofs

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Certify proves or refutes a model's terms, on every core. When the deadline passes or ctx ends, it returns what it
// has reached. A panic in any of its goroutines is returned as an error.
func Certify(ctx context.Context, m *models.Model, o Options) (_ *Certificate, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case error:
			err = fmt.Errorf("the proof was stopped by a panic: %w", cause)
		default:
			err = fmt.Errorf("the proof was stopped by a panic: %v", cause)
		}
	}()
	started := time.Now()
	terms, err := o.termsOf(m.Problem)
	if err != nil {
		return nil, err
	}
	if !o.Deadline.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, o.Deadline)
		defer cancel()
	}
	c := &Certificate{Slack: o.Slack, Constraints: map[string]Finding{}, Residuals: map[string]Finding{}}
	if terms, err = c.addLawTerms(ctx, m, terms, o); err != nil {
		return nil, err
	}
	terms = c.addConstructed(m, terms)
	terms = slices.DeleteFunc(terms, func(term *problems.Term) bool {
		why := whyUnsupported(m, term)
		if why != "" {
			c.add(term, Finding{Status: Undecided, Reason: why, Bound: Figure(math.Inf(1)), Worst: Figure(math.NaN())})
		}
		return why != ""
	})
	if len(terms) == 0 {
		return c, nil
	}
	parts, proofs := partsOf(m), make([]*proof, len(terms))
	joins, covered := joinsOf(parts), isCovered(m)
	var attempts []*attempt
	for k, term := range terms {
		proofs[k] = newProof(ctx, m, term, parts, joins, o)
		proofs[k].uncovered = !covered
		attempts = append(attempts, proofs[k].attempts()...)
	}
	// Terms take turns, so that a hard one cannot use up the time of the others.
	for slices.ContainsFunc(attempts, (*attempt).isOpen) && ctx.Err() == nil {
		if o.UntilRefuted && slices.ContainsFunc(proofs, (*proof).isRefuted) {
			for _, p := range proofs {
				p.abandon()
			}
		}
		share := 0.0
		for _, a := range attempts {
			if a.isOpen() {
				a.advance(ctx)
			}
			share += a.progress() / float64(len(attempts))
		}
		if o.Progress != nil {
			o.Progress(share)
		}
	}
	for k, term := range terms {
		c.add(term, acrossSteps(m, term, proofs[k].finding(ctx)))
	}
	c.Seconds = time.Since(started).Seconds()
	return c, nil
}

// DefaultSeconds is how long a proof may take unless its user says otherwise.
const DefaultSeconds = 600

// DeadlineAfter gives Options.Deadline for a user's cap on the seconds.
func DeadlineAfter(started time.Time, seconds float64) (time.Time, error) {
	if !(seconds > 0) {
		return started, faults.New("--seconds %g leaves no time; give a number above 0", seconds)
	}
	const longest = 1e9 // seconds, which a Duration still holds
	return started.Add(time.Duration(min(seconds, longest) * float64(time.Second))), nil
}

// NamedTerms finds the terms for Options.Terms.
func NamedTerms(p *problems.Problem, names []string) ([]*problems.Term, error) {
	var terms []*problems.Term
	var known []string
	all := Terms(p)
	for _, term := range all {
		known = append(known, term.Name)
	}
	for _, name := range names {
		k := slices.Index(known, name)
		if k < 0 {
			return nil, faults.New("unknown term %q; %s", name, faults.Suggest(name, known))
		}
		terms = append(terms, all[k])
	}
	return terms, nil
}

func (o Options) termsOf(p *problems.Problem) ([]*problems.Term, error) {
	if o.Slack < 0 || !numbers.IsFinite(o.Slack) {
		return nil, faults.New("the slack is %g; give the violation to allow, 0 or more, as in --slack 1e-4", o.Slack)
	}
	var terms []*problems.Term
	for _, term := range o.Terms {
		if term.Region == nil {
			return nil, faults.New("%q fits data, and has no region to be proved over", term.Name)
		}
		if !slices.Contains(terms, term) {
			terms = append(terms, term)
		}
	}
	for _, term := range Terms(p) {
		wanted := term.Kind == problems.Constraint && o.Terms == nil || o.Residuals && (term.Kind == problems.Equation || term.Kind == problems.Condition)
		if wanted && !slices.Contains(terms, term) {
			terms = append(terms, term)
		}
	}
	return terms, nil
}
