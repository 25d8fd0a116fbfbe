package residuals

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Sample holds each term's points. Terms that share points share a pointer.
type Sample map[*problems.Term]*points.Set

// ProbePoints is enough points to tell the size of a quantity.
const ProbePoints = 500

// InsidePoints are ProbePoints points of the domain, the same at every call.
func InsidePoints(p *problems.Problem) points.Set {
	return points.Sampler{Problem: p, Random: NewRandom(p, ScaleStream)}.Draw(points.Whole(), points.Even, points.Each(ProbePoints))
}

// pieceCount is the number of points for each piece of a region, in proportion to those of the interior.
func pieceCount(p *problems.Problem, region *problems.Region, interior, initial, edge int) func(problems.Piece) int {
	return func(piece problems.Piece) int {
		if piece.IsInterior() {
			return interior
		}
		if _, pinned := piece.Pinned(p.Time()); pinned && len(piece.Pins) == 1 && initial > 0 {
			return initial
		}
		if edge > 0 {
			return edge
		}
		const denser = 3 // an edge is cheap, and errors there spread over the whole domain
		free := float64(len(p.Coordinates) - max(len(piece.Pins), 1))
		even := denser * math.Pow(float64(interior), free/float64(len(p.Coordinates)))
		return max(min(int(even), interior/len(region.Pieces)), 2)
	}
}

// partShare is the share of the interior points that each part of the domain gets, where "where" cuts it into many.
// A few parts get all, as each may be as hard as the whole.
func partShare(p *problems.Problem) float64 {
	const fewParts = 4
	parts := map[*problems.Region]bool{}
	for _, term := range p.Terms {
		if isPart(term) {
			parts[term.Region] = true
		}
	}
	return fewParts / float64(max(len(parts), fewParts))
}

func isPart(term *problems.Term) bool {
	return term.Data == nil && slices.ContainsFunc(term.Region.Pieces, func(piece problems.Piece) bool { return piece.IsInterior() && piece.Filter.Test.Exists() })
}

// ShareOf is the number of interior points that a term gets, of so many for the whole domain.
func ShareOf(p *problems.Problem, term *problems.Term, interior int) int {
	const fewest = 16
	if !isPart(term) {
		return interior
	}
	return max(int(partShare(p)*float64(interior)), min(interior, fewest))
}

// RowsPerPoint counts the rows that the equations among some terms have for each interior point that is asked for.
func RowsPerPoint(p *problems.Problem, terms []*problems.Term) float64 {
	rows, ofPart := 0.0, partShare(p)
	for _, term := range terms {
		if term.Kind == problems.Equation && isPart(term) {
			rows += ofPart * float64(len(term.Rows))
		} else if term.Kind == problems.Equation {
			rows += float64(len(term.Rows))
		}
	}
	return max(rows, 1)
}

// drawing says how a term's training points come about. Terms with the same one share them.
type drawing struct {
	region *problems.Region
	data   *problems.Data
	rule   string
	count  int // in the interior
}

// drawingOf follows the settings, or takes so many points in the interior by the rule if they do not say.
func drawingOf(p *problems.Problem, term *problems.Term, interior int, rule points.Rule) drawing {
	s := p.Settings
	d := drawing{term.Region, term.Data, s.Sampling, cmp.Or(s.Points, ShareOf(p, term, interior))}
	if term.Kind == problems.Constraint && term.Region.IsInterior() {
		d.count = cmp.Or(s.ConstraintPoints, d.count)
		if s.ConstraintSampling != "auto" {
			d.rule = s.ConstraintSampling
		}
	}
	if d.rule == "data" && term.Data == nil && slices.EqualFunc(term.Region.Pieces, points.Whole().Pieces, problems.Piece.Equal) {
		d.data = SpanningData(p)
	}
	if d.data != nil {
		return drawing{data: d.data}
	}
	if d.rule == "auto" || d.rule == "data" {
		d.rule = string(rule)
	}
	return d
}

func (d drawing) onEachPiece(p *problems.Problem) func(problems.Piece) int {
	return pieceCount(p, d.region, d.count, p.Settings.InitialPoints, p.Settings.EdgePoints)
}

// DrawTraining draws the points to train on: as the settings say, or else so many in the interior, by the rule.
func DrawTraining(p *problems.Problem, interior int, rule points.Rule, random *rand.Rand) (Sample, error) {
	drawn, shared := Sample{}, map[drawing]*points.Set{}
	for _, term := range p.Terms {
		d := drawingOf(p, term, interior, rule)
		if shared[d] == nil {
			var set points.Set
			if d.data != nil {
				set, _ = TableRows(p, d.data)
			} else {
				set = points.Sampler{Problem: p, Random: random}.Draw(d.region, points.Rule(d.rule), d.onEachPiece(p))
			}
			shared[d] = &set
		}
		if shared[d].Len() == 0 {
			return nil, noPoints(p, term)
		}
		drawn[term] = shared[d]
	}
	return drawn, nil
}

func noPoints(p *problems.Problem, term *problems.Term) error {
	if term.Data != nil {
		return p.Fault(term.Line, "the data %q is not loaded; pass --data %[1]s=FILE", term.Data.Name)
	}
	return p.Fault(term.Line, "%ss.%s: its place matches no point of the domain; compare it with the ranges and the holes", term.Kind, term.Name)
}

// CheckReach refuses a problem in which a term takes a field from outside the domain.
func CheckReach(p *problems.Problem) error {
	return points.Sampler{Problem: p, Random: NewRandom(p, ScaleStream)}.CheckReach(p.Starts())
}

// DrawFresh draws points that training does not see. Data that is not loaded has none, and data with no share
// set aside has its training points.
func DrawFresh(p *problems.Problem, interior int, rule points.Rule, random *rand.Rand) (Sample, error) {
	drawn, shared := Sample{}, map[any]*points.Set{}
	for _, term := range p.Terms {
		key := any(term.Region)
		if term.Data != nil {
			key = term.Data
		}
		if shared[key] == nil {
			var set points.Set
			if term.Data == nil {
				set = points.Sampler{Problem: p, Random: random}.Draw(term.Region, rule,
					pieceCount(p, term.Region, ShareOf(p, term, interior), 0, max(interior/10/min(len(term.Region.Pieces), 16), 2)))
			} else if training, heldOut := TableRows(p, term.Data); heldOut.Len() > 0 {
				set = heldOut
			} else {
				set = training
			}
			shared[key] = &set
		}
		if term.Data == nil && shared[key].Len() == 0 {
			return nil, noPoints(p, term)
		}
		drawn[term] = shared[key]
	}
	return drawn, nil
}
