package dual

import (
	"math/rand/v2"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// stepsOfPool is the number of steps whose points are drawn together, since drawing on a piece has a price of its own.
const stepsOfPool = 8

// sampler gives each step fresh points. They depend on the seed, the stream and the step alone, so it has no state to save.
type sampler struct {
	system *system
	stream uint64
	tables []points.Set // of each term that fits data

	pool   sample
	number int // of the pool
}

// The streams.
const (
	modelStream = iota + 1
	twinStream
	validationStream
)

func newSampler(s *system, stream uint64) *sampler {
	from := &sampler{system: s, stream: stream, tables: make([]points.Set, len(s.terms))}
	for k, r := range s.terms {
		if r.term.Data == nil {
			continue
		}
		rows, heldOut := residuals.TableRows(s.Problem, r.term.Data)
		if stream == validationStream && heldOut.Len() > 0 {
			rows = heldOut
		}
		// The twin sees half of a table, so that it differs from the model by about as much as noise has moved that.
		if stream == twinStream {
			rows = rows.Pick(from.random(0).Perm(rows.Len())[:(rows.Len()+1)/2])
		}
		from.tables[k] = rows
	}
	return from
}

func (s *sampler) random(pool int) *rand.Rand {
	return rand.New(rand.NewPCG(uint64(s.system.Problem.Settings.Seed), s.stream<<48+uint64(pool)))
}

func (s *sampler) at(step int) sample {
	terms := s.system.terms
	if number := step / stepsOfPool; s.pool == nil || number != s.number {
		random := s.random(number)
		s.pool, s.number = make(sample, len(terms)), number
		for k, r := range terms {
			s.pool[k] = s.draw(k, stepsOfPool*r.count, random)
		}
	}
	drawn := make(sample, len(terms))
	for k, r := range terms {
		from := step % stepsOfPool * r.count
		drawn[k] = s.pool[k].Slice(from, from+r.count)
	}
	return drawn
}

// draw gives exactly n points of the k-th term, in random order. A place with fewer gives them again.
func (s *sampler) draw(k, n int, random *rand.Rand) points.Set {
	set, term := s.tables[k], s.system.terms[k].term
	if term.Data == nil {
		set = drawOnSomePieces(s.system.Problem, term.Region, n, random)
	}
	if set.Len() == 0 {
		set = *s.system.Probe[term]
	}
	var order []int
	for len(order) < n {
		if set.Len() > stepsOfPool*n {
			order = append(order, random.IntN(set.Len()))
		} else {
			order = append(order, random.Perm(set.Len())...)
		}
	}
	return set.Pick(order[:n])
}

// drawOnSomePieces takes a random few of a region's pieces if it has many. A box has two faces for each coordinate, and
// drawing on them all would cost the square of that number.
func drawOnSomePieces(p *problems.Problem, region *problems.Region, n int, random *rand.Rand) points.Set {
	const most = 64
	chosen := random.Perm(len(region.Pieces))[:min(len(region.Pieces), most)]
	some := &problems.Region{}
	for _, k := range chosen {
		some.Pieces = append(some.Pieces, region.Pieces[k])
	}
	set := points.Sampler{Problem: p, Random: random}.Draw(some, points.Uniform, points.Each(n/len(chosen)+1))
	if set.Len() > 0 {
		numbers := slices.Clone(set.Columns[p.PieceColumn()])
		for i, k := range numbers {
			numbers[i] = float64(chosen[int(k)])
		}
		set.Columns[p.PieceColumn()] = numbers
	}
	return set
}
