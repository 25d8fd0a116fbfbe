package surfaces

import (
	"fmt"
	"math"
	"strings"

	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/trainers"
)

// Conditions are the constraints of the problem, which together rule out static arbitrage.
var Conditions = []struct{ Name, Meaning string }{
	{"convex", "prices are convex in the strike"},
	{"calendar", "total variance grows with the maturity"},
	{"call_falls", "a call's price falls with the strike"},
	{"put_rises", "a put's price rises with the strike"},
}

// A quote is followed if the model is inside its spread, or within this share of its volatility. A surface must follow
// leastFollowed of them.
const nearShare, leastFollowed = 0.02, 0.5

// judge replaces the trainer's verdict. For that, a constraint that fights the data is a conflict; here it is arbitrage in the
// quotes, and to remove it is the job.
func (c *Calibration) judge() {
	r, fitted, followed := &c.Result, c.fits(false), 0.0
	if r.Verdict == trainers.Diverged {
		return
	}
	for _, f := range fitted {
		if f.Inside() || math.Abs(f.ModelVol-f.Vol) <= nearShare*f.Vol {
			followed++
		}
	}
	followed /= float64(len(fitted))
	fit := fmt.Sprintf("%.0f%% of the quotes are met within their spread or %g%% of their volatility", math.Floor(100*followed), 100*nearShare)
	remedy := "allow more --seconds or --steps, or try another --seed"
	if r.Interrupted {
		remedy = "let it run to its end"
	}
	trained := r.Verdict
	r.Verdict, r.AtFault = trainers.Unsolved, c.unproved()
	switch {
	case r.AtFault != nil && r.Certificate == nil:
		r.Reason = fmt.Sprintf("No proof was made, so the surface may hold arbitrage; %s, with train.certify left on.", remedy)
	case r.AtFault != nil:
		r.Reason = fmt.Sprintf("The surface may hold arbitrage, as these conditions are not proved: %s; %s.", strings.Join(r.AtFault, ", "), remedy)
	case followed < leastFollowed && trained != trainers.Solved: // the trainer accepts a misfit that is all noise
		r.AtFault = []string{"quotes.ratio"}
		r.Reason = fmt.Sprintf("The surface is proved free of arbitrage, but only %s; look in the report at the forwards and at the arbitrage in the quotes, or %s.", fit, remedy)
	default:
		r.Verdict, r.Reason = trainers.Solved, fmt.Sprintf("The surface is proved free of arbitrage over the quoted range, and %s.", fit)
	}
}

// unproved counts a proof only if it was made with no slack.
func (c *Calibration) unproved() (names []string) {
	certificate := c.Result.Certificate
	for _, condition := range Conditions {
		if certificate == nil || certificate.Slack > 0 || certificate.Constraints[condition.Name].Status != proofs.Proved {
			names = append(names, condition.Name)
		}
	}
	return names
}
