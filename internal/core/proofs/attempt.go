package proofs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

const (
	turn = 200 * time.Millisecond
	// afterRefuting is the time for a close bound on a constraint that is refuted.
	afterRefuting = 2 * time.Second
	// A term that cannot be proved is searched so many times over.
	hardSearches = 12
)

// attempt is the search and the branch and bound for one term on some parts.
type attempt struct {
	search    *search
	prover    *prover // nil if the term is too wide, or there was no time to start
	tooWide   bool    // it depends on too many coordinates
	crude     float64
	searches  int
	spent     time.Duration
	allowed   time.Duration // in all, once the term is refuted
	limit     time.Duration // in all, whatever comes of it
	sharing   int           // how many attempts share the points of one search
	abandoned bool
}

func newAttempt(ctx context.Context, m *models.Model, term *problems.Term, parts []part, o Options, sharing int) *attempt {
	started := time.Now()
	a := &attempt{search: newSearch(m, term, o), limit: math.MaxInt64, sharing: sharing}
	for _, p := range parts {
		a.crude = max(a.crude, crudeBound(ctx, p, term))
	}
	a.explore(ctx)
	var claims []*claim
	claims, a.tooWide = claimsOf(ctx, term, parts)
	if claims != nil {
		a.prover = newProver(a.search, claims, o.Slack)
	}
	a.spent = time.Since(started)
	if a.search.isRefuted() {
		a.allowMore(0)
	}
	return a
}

// claimsOf gives a claim for each piece of a term's region on each part and its rims. It gives none if one would involve too
// many coordinates, or if ctx ends first.
func claimsOf(ctx context.Context, term *problems.Term, parts []part) (claims []*claim, tooWide bool) {
	for k, piece := range term.Region.Pieces {
		for _, whole := range parts {
			for _, p := range append([]part{whole}, rimsOf(whole, piece)...) {
				c := newClaim(p, term, k)
				if c == nil || ctx.Err() != nil {
					return nil, c == nil
				}
				claims = append(claims, c)
			}
		}
	}
	return claims, false
}

// allowMore sets the time that a term gets from its refutation on.
func (a *attempt) allowMore(forWitnesses time.Duration) {
	switch {
	case a.search.wanted > 0:
		a.allowed = a.spent + forWitnesses
	case a.search.term.Kind == problems.Constraint:
		a.allowed = a.spent + afterRefuting/time.Duration(a.sharing)
	default: // the bound is what was asked for
		a.allowed = math.MaxInt64
	}
}

func (a *attempt) explore(ctx context.Context) {
	const fewestMoves, fewestPoints, mostPoints, mostNumbers = 16, 32, 2048, 1 << 15
	coordinates := len(a.search.model.Problem.Coordinates)
	moves := fewestMoves
	a.searches++
	if coordinates > MaxCoordinates {
		moves = min(8*coordinates, 200)
	}
	a.search.explore(ctx, max(min(mostPoints, mostNumbers/coordinates)/a.sharing, fewestPoints), moves)
}

func (a *attempt) isProved() bool {
	return a.prover != nil && !a.search.isRefuted() && a.bound() <= a.search.slack
}

func (a *attempt) isOpen() bool {
	switch s := a.search; {
	case a.abandoned || a.spent >= a.limit || a.isProved():
		return false
	case a.prover == nil:
		return !s.isRefuted() && a.searches < hardSearches
	case s.isRefuted():
		return s.undefined == nil && !a.prover.isDone() && a.spent < a.allowed
	}
	return !a.prover.isDone()
}

func (a *attempt) advance(ctx context.Context) {
	started, s := time.Now(), a.search
	refuted := s.isRefuted()
	if a.prover == nil {
		a.explore(ctx)
	} else {
		a.prover.run(ctx, started.Add(turn))
	}
	a.spent += time.Since(started)
	if s.isRefuted() && !refuted {
		// What the sample missed once, it may have missed elsewhere, and witnesses are dear: go on for as long again.
		a.allowMore(a.spent)
	}
}

func (a *attempt) bound() float64 {
	if a.prover == nil {
		return a.crude
	}
	return min(a.crude, a.prover.bound())
}

func (a *attempt) progress() float64 {
	switch {
	case !a.isOpen():
		return 1
	case a.prover == nil:
		return float64(a.searches) / hardSearches
	}
	return a.prover.provedShare()
}

func (a *attempt) finding(ctx context.Context) Finding {
	s := a.search
	if s.isRefuted() {
		s.climb(ctx, 24)
	}
	s.keepApart(len(s.peaks), 0)
	// A computed excess can pass the bound on the true one by its own rounding. Or drops the sign of -0.
	f := Finding{Status: Undecided, Bound: Figure(max(a.bound(), s.worst(), 0)), Worst: Figure(cmp.Or(s.worst(), 0)), Seconds: a.spent.Seconds()}
	if len(s.peaks) > 0 {
		f.WorstAt = a.named(s.peaks[0].at)
	}
	if a.prover != nil {
		f.ProvedShare, f.Boxes = a.prover.provedShare(), a.prover.boxes
	}
	switch {
	case s.worst() > s.slack:
		f.Status, f.At, f.Witnesses = Refuted, f.WorstAt, s.witnesses()
	case s.undefined != nil:
		f.Status, f.At, f.Reason = Refuted, a.named(s.undefined.at), "it is not a finite number there"
	case a.isProved() && len(s.peaks) == 0:
		f.ProvedShare, f.Reason = 0, "no point of its region was found, so a proof would be of nothing; check its place and the holes"
	case a.isProved():
		f.Status, f.ProvedShare = Proved, 1
	default:
		f.Reason = a.whyUndecided(ctx)
	}
	return f
}

func (a *attempt) named(at []float64) map[string]float64 {
	named := map[string]float64{}
	for c, name := range a.search.model.Problem.CoordinateNames() {
		named[name] = at[c]
	}
	return named
}

func (a *attempt) whyUndecided(ctx context.Context) string {
	switch done := a.prover != nil && a.prover.isDone(); {
	case a.tooWide:
		return fmt.Sprintf("it depends on over %d coordinates, where a proof is out of reach; a search found no point that breaks it", MaxCoordinates)
	case done && a.prover.lostAPiece():
		return "a part of its place has points only by rounding, so a proof would be of nothing there; check its place and the holes"
	case done && !numbers.IsFinite(a.bound()):
		return "somewhere it may be infinite or not a number; keep divisors, and arguments of log and sqrt, away from 0"
	case done:
		return "somewhere it is too tight to tell from rounding, or jumps; a slack above its bound would prove it"
	case a.abandoned:
		return "another term was refuted first"
	}
	return whyStopped(ctx)
}

func whyStopped(ctx context.Context) string {
	if errors.Is(ctx.Err(), context.Canceled) {
		return "the proof was interrupted"
	}
	return "the time ran out; allow more seconds or more slack"
}
