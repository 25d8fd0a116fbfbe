package solver

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Demands holds, for each constraint that a proof has refuted, what further training must achieve.
type Demands map[*problems.Term]*Demand

// Demand keeps a constraint below its slack by some room, so that it also holds beside the points that broke it.
type Demand struct {
	Slack       float64 // the violation that a proof allows
	witnesses   points.Set
	room        float64
	refutations int
}

// MostEmphasis is the largest factor on the weight of an inequality that stays broken.
const MostEmphasis = 300

// Raise notes a refutation of a constraint, with the points that break it. The first refutation sets the room, from the model's
// own miss.
func (all Demands) Raise(term *problems.Term, witnesses points.Set, slack, miss float64) {
	if all[term] == nil {
		all[term] = &Demand{Slack: slack, room: max(slack/2, numbers.PositiveOr(miss, 0))}
	}
	d := all[term]
	d.witnesses, d.refutations = points.Join(d.witnesses, witnesses), d.refutations+1
}

// Ceiling is what the constraint is trained to stay below. The room grows with each refutation, up to tenfold.
func (d *Demand) Ceiling() float64 {
	return d.Slack - d.room*min(math.Pow(1.25, float64(d.refutations-1)), 10)
}

// Emphasis multiplies the constraint's weight.
func (d *Demand) Emphasis() float64 { return min(math.Pow(2, float64(d.refutations)), MostEmphasis) }

// Joined is a sample with the points that broke each constraint added. Terms that shared points still do.
func (all Demands) Joined(p *problems.Problem, drawn residuals.Sample) residuals.Sample {
	joined, byOwn := residuals.Sample{}, map[*points.Set]*points.Set{}
	for _, term := range p.Terms {
		own := drawn[term]
		if byOwn[own] == nil {
			byOwn[own] = new(*own)
		}
		joined[term] = byOwn[own]
		switch {
		case all[term] == nil:
		case sharesWithData(p, drawn, term): // a witness has no observation
			joined[term] = new(points.Join(*own, all[term].witnesses))
		default:
			*joined[term] = points.Join(*joined[term], all[term].witnesses)
		}
	}
	return joined
}

func sharesWithData(p *problems.Problem, drawn residuals.Sample, term *problems.Term) bool {
	return slices.ContainsFunc(p.Terms, func(other *problems.Term) bool { return other.Data != nil && drawn[other] == drawn[term] })
}
