package trainers

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// sample holds each term's points. Terms that share points share a pointer.
type sample map[*problems.Term]*points.Set

// Each use of chance has a stream of its own, so that one seed gives every method the same start.
const (
	weightStream = iota
	trainingStream
	freshStream
	holdoutStream
	scaleStream
	estimateStream
	finalistStream
)

func newSource(p *problems.Problem, stream uint64) *rand.PCG {
	return rand.NewPCG(uint64(p.Settings.Seed), stream)
}

func newRandom(p *problems.Problem, stream uint64) *rand.Rand { return rand.New(newSource(p, stream)) }

// insidePoints are enough points of the domain to tell the size of a quantity.
func insidePoints(p *problems.Problem) points.Set {
	return points.Sampler{Problem: p, Random: newRandom(p, scaleStream)}.Draw(points.Whole(), points.Even, points.Each(probePoints))
}

// splitData sets a share of a table aside for the verdict. A small table is too precious for that.
func splitData(p *problems.Problem, d *problems.Data) (training, heldOut points.Set) {
	const fewestHeldOut = 5
	all := points.OfData(p, d)
	count := int(p.Settings.Holdout * float64(all.Len()))
	if count < fewestHeldOut {
		return all, points.Set{}
	}
	order := newRandom(p, holdoutStream).Perm(all.Len())
	slices.Sort(order[count:])
	return all.Pick(order[count:]), all.Pick(order[:count])
}

// mostRows is what a Jacobian holds of a table. More would tell a small network little more.
const mostRows = 20_000

// thinned cuts a table down to mostRows.
func thinned(set points.Set) points.Set {
	if set.Len() <= mostRows {
		return set
	}
	return set.Pick(rand.New(rand.NewPCG(0, holdoutStream)).Perm(set.Len())[:mostRows])
}

// thinned thins the sample's tables in place.
func (drawn sample) thinned() sample {
	for term, set := range drawn {
		if term.Data != nil {
			*set = thinned(*set)
		}
	}
	return drawn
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
	d := drawing{term.Region, term.Data, s.Sampling, cmp.Or(s.Points, interior)}
	if term.Kind == problems.Constraint && term.Region.IsInterior() {
		d.count = cmp.Or(s.ConstraintPoints, d.count)
		if s.ConstraintSampling != "auto" {
			d.rule = s.ConstraintSampling
		}
	}
	if d.rule == "data" && term.Data == nil && slices.EqualFunc(term.Region.Pieces, points.Whole().Pieces, problems.Piece.Equal) {
		d.data = spanningData(p)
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

func drawTraining(p *problems.Problem, interior int, rule points.Rule, random *rand.Rand) (sample, error) {
	drawn, shared := sample{}, map[drawing]*points.Set{}
	for _, term := range p.Terms {
		d := drawingOf(p, term, interior, rule)
		if shared[d] == nil {
			var set points.Set
			if d.data != nil {
				set, _ = splitData(p, d.data)
			} else {
				set = points.Sampler{Problem: p, Random: random}.Draw(d.region, points.Rule(d.rule), d.onEachPiece(p))
			}
			shared[d] = &set
		}
		if drawn[term] = shared[d]; drawn[term].Len() == 0 {
			return nil, noPoints(p, term)
		}
	}
	return drawn, nil
}

// spanningData is the first table that has a column for every coordinate, or nil.
func spanningData(p *problems.Problem) *problems.Data {
	for _, d := range p.Data {
		spans := true
		for c := range p.Coordinates {
			spans = spans && slices.ContainsFunc(d.Fit, func(fit problems.Named) bool { return expr.DependsOn(fit.Value, c) })
		}
		if spans {
			return d
		}
	}
	return nil
}

func noPoints(p *problems.Problem, term *problems.Term) error {
	if term.Data != nil {
		return p.Fault(term.Line, "the data %q is not loaded; pass --data %[1]s=FILE", term.Data.Name)
	}
	return p.Fault(term.Line, "%ss.%s: its place matches no point of the domain; compare it with the ranges and the holes", term.Kind, term.Name)
}

// drawFresh draws points that training does not see. Data that is not loaded has none, and data with no share
// set aside has its training points.
func drawFresh(p *problems.Problem, interior int, rule points.Rule, random *rand.Rand) (sample, error) {
	drawn, shared := sample{}, map[any]*points.Set{}
	for _, term := range p.Terms {
		key := any(term.Region)
		if term.Data != nil {
			key = term.Data
		}
		if shared[key] == nil {
			var set points.Set
			if term.Data == nil {
				set = points.Sampler{Problem: p, Random: random}.Draw(term.Region, rule,
					pieceCount(p, term.Region, interior, 0, max(interior/10/min(len(term.Region.Pieces), 16), 2)))
			} else if training, heldOut := splitData(p, term.Data); heldOut.Len() > 0 {
				set = heldOut
			} else {
				set = training
			}
			shared[key] = &set
		}
		if drawn[term] = shared[key]; term.Data == nil && drawn[term].Len() == 0 {
			return nil, noPoints(p, term)
		}
	}
	return drawn, nil
}
