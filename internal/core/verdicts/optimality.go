package verdicts

import (
	"slices"
	"strings"
)

// Optimality is what a search for a minimum found, beside its estimate of the error. The tags are part of the checkpoint's format.
type Optimality struct {
	// Runaway names a field or unknown that grew without limit while the terms held and the objective fell.
	Runaway     string `cbor:"runaway"`
	IsUnbounded bool   `cbor:"is_unbounded"` // and so did the objective
	IsGlobal    bool   `cbor:"is_global"`    // the problem is shown to be convex
	// Free names one that can change with no effect on the objective or the terms.
	Free string `cbor:"free"`
	// Conflict names terms and bounds that are shown not to hold together.
	Conflict []string `cbor:"conflict"`
	// Change is that of the objective from the last grid but one, over the size of its parts.
	Change   float64 `cbor:"change"`
	IsSteady bool    `cbor:"is_steady"` // that is about as large as the time before
}

func (e Evidence) objective() string {
	return "the objective (" + strings.Join(e.Objectives, " + ") + ")"
}

// minimum says which kind was found.
func (e Evidence) minimum() string {
	if e.Optimality.IsGlobal {
		return e.objective() + " is the least that the terms allow"
	}
	return e.objective() + " is at a local minimum under the terms, the lowest that was found"
}

// noMinimum comes before the terms' misses, which mean little at a model that has run away.
func (e Evidence) noMinimum() *Judgement {
	switch o := e.Optimality; {
	case o != nil && len(o.Conflict) > 0:
		terms := slices.DeleteFunc(names(e.Terms), func(name string) bool { return !slices.Contains(o.Conflict, name) })
		return e.say(Conflict, terms, "%s cannot hold together: their least violation is the same on three grids; loosen or remove one", inWords(o.Conflict))
	case o == nil || o.Runaway == "":
		return nil
	case o.IsUnbounded:
		return e.blameProblem(e.Objectives, "%s has no lower bound: it falls without limit as %s grows; check its signs, or add a condition or a bound",
			e.objective(), o.Runaway)
	}
	return e.blameProblem(e.Objectives, "%s has no minimum: it keeps falling as %s grows without limit; add a cost, a condition or a bound",
		e.objective(), e.Optimality.Runaway)
}

// notOptimal needs evidence of a minimum, as terms that hold say nothing of one.
func (e Evidence) notOptimal() *Judgement {
	switch o := e.Optimality; {
	case len(e.Objectives) == 0:
		return nil
	case e.Unjudged != "":
		return e.say(Unsolved, nil, "the terms hold on fresh points, but nothing shows that %s is least: that cannot be checked with %s; "+
			"compare its value between seeds", e.objective(), e.Unjudged)
	case o == nil:
		return e.say(Unsolved, nil, "the terms hold on fresh points, but the run ended before %s was shown to be least; %s", e.objective(), e.remedy())
	case o.Free != "":
		return e.blameProblem(nil, "%s is at a minimum, but %s can change with no effect on it or on any term, so the solution is not unique; "+
			"add a condition or a small cost that settles it", e.objective(), o.Free)
	case o.IsSteady && o.Change > e.Tolerance/30:
		return e.say(Unsolved, e.Objectives, "%s still changes by %.1g of its size from one grid to the next, so it may have no minimum, as with a load "+
			"at a point; %s", e.objective(), o.Change, e.remedy())
	case o.Change > e.Tolerance:
		return e.say(Unsolved, e.Objectives, "%s still changes by %.1g of its size from one grid to the next; %s", e.objective(), o.Change, e.remedy())
	}
	return nil
}
