package proofs

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/solutions"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// search looks for points that break a term. It computes as prediction does, so prediction confirms what it finds.
type search struct {
	model     *models.Model
	term      *problems.Term
	slack     float64
	wanted    int // witnesses
	sampler   points.Sampler
	evaluator solutions.Evaluator

	sample points.Set // spread evenly over the region

	mutex     sync.Mutex
	peaks     []peak
	undefined *peak         // a point at which the term is infinite or not a number
	highest   atomic.Uint64 // the bits of the largest finite excess
	refuted   atomic.Bool
}

// peak is a point with a high excess.
type peak struct {
	piece   int
	at      []float64
	excess  float64
	stride  float64 // of its next moves, as a share of the domain
	climbed bool
}

func newSearch(m *models.Model, term *problems.Term, o Options) *search {
	s := &search{model: m, term: term, slack: o.Slack, wanted: o.Witnesses,
		sampler: points.Sampler{Problem: m.Problem, Random: rand.New(rand.NewPCG(1, 2))}}
	s.evaluator = m.Evaluator(term.Rows...)
	s.highest.Store(math.Float64bits(math.Inf(-1)))
	return s
}

func (s *search) worst() float64  { return math.Float64frombits(s.highest.Load()) }
func (s *search) isRefuted() bool { return s.refuted.Load() }

func (s *search) pieceOf(set points.Set, i int) int {
	return int(set.Columns[s.model.Problem.PieceColumn()][i])
}

// settle moves points onto their pieces, and drops those that end outside the region.
func (s *search) settle(peaks []peak) (set points.Set, origins []int) {
	byPiece := make([][]int, len(s.term.Region.Pieces))
	for i, p := range peaks {
		byPiece[p.piece] = append(byPiece[p.piece], i)
	}
	var sets []points.Set
	for piece, numbers := range byPiece {
		if numbers == nil {
			continue
		}
		coordinates := make([][]float64, len(s.model.Problem.Coordinates))
		for c := range coordinates {
			coordinates[c] = make([]float64, len(numbers))
			for k, i := range numbers {
				coordinates[c][k] = peaks[i].at[c]
			}
		}
		settled, kept := s.sampler.Settle(s.term.Region, piece, s.model.Unknowns(), coordinates)
		for _, k := range kept {
			origins = append(origins, numbers[k])
		}
		sets = append(sets, settled)
	}
	return points.Join(sets...), origins
}

// measure gives the excess at each point, and takes note of the worst.
func (s *search) measure(set points.Set) []float64 {
	excesses := slices.Repeat([]float64{math.Inf(-1)}, set.Len())
	for _, row := range s.evaluator(set) {
		for i, value := range row {
			if !s.term.Inequality {
				value = math.Abs(value)
			}
			excesses[i] = max(excesses[i], value)
		}
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	best := -1
	for i, excess := range excesses {
		if excess > s.worst() && numbers.IsFinite(excess) {
			best = i
			s.highest.Store(math.Float64bits(excess))
		} else if !(excess <= math.MaxFloat64) && s.undefined == nil {
			s.undefined = &peak{at: set.Point(i)}
		}
	}
	if best >= 0 {
		s.peaks = append(s.peaks, s.peakAt(set, best, excesses[best]))
	}
	s.refuted.Store(s.undefined != nil || s.worst() > s.slack)
	return excesses
}

func (s *search) peakAt(set points.Set, i int, excess float64) peak {
	return peak{piece: s.pieceOf(set, i), at: set.Point(i), excess: excess}
}

// try tells whether a point, once it is moved onto its piece, breaks the term. Any goroutine may call it.
func (s *search) try(piece int, at []float64) bool {
	set, _ := s.settle([]peak{{piece: piece, at: at}})
	if set.Len() == 0 {
		return false
	}
	excess := s.measure(set)[0]
	if excess > s.slack && numbers.IsFinite(excess) && s.wanted > 0 {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		s.peaks = append(s.peaks, s.peakAt(set, 0, excess))
	}
	return !(excess <= s.slack)
}

// draw spreads about n points over the region.
func (s *search) draw(rule points.Rule, n int) []peak {
	const mostOnASurface = 200 // spreading them takes time in the square of their number
	n = max(n/len(s.term.Region.Pieces), 2)
	set := s.sampler.Draw(s.term.Region, rule, func(piece problems.Piece) int {
		if piece.Surface.Exists() {
			return min(n, mostOnASurface)
		}
		return n
	})
	drawn := make([]peak, set.Len())
	for i := range drawn {
		drawn[i] = s.peakAt(set, i, 0)
	}
	return drawn
}

// explore measures about n fresh points inside the region and as many toward its faces, and climbs from the worst.
func (s *search) explore(ctx context.Context, n, moves int) {
	even, _ := s.settle(s.draw(points.Even, n))
	drawn, coordinates := s.draw(points.Edged, n), s.model.Problem.Coordinates
	for _, p := range drawn[:len(drawn)/2] {
		share := s.sampler.Random.Float64()
		for c, coordinate := range coordinates {
			if s.sampler.Random.Float64() < share {
				p.at[c] = []float64{coordinate.Min, coordinate.Max}[s.sampler.Random.IntN(2)]
			}
		}
	}
	edged, _ := s.settle(drawn)
	both := points.Join(even, edged)
	s.sample = even
	for i, excess := range s.measure(both) {
		if numbers.IsFinite(excess) {
			s.peaks = append(s.peaks, s.peakAt(both, i, excess))
		}
	}
	s.climb(ctx, moves)
}

// keepApart keeps the n highest peaks of which no two are near each other, highest first.
func (s *search) keepApart(n int, near float64) {
	slices.SortStableFunc(s.peaks, func(a, b peak) int { return cmp.Compare(b.excess, a.excess) })
	var kept []peak
	for _, p := range s.peaks {
		isNear := func(other peak) bool {
			for c, coordinate := range s.model.Problem.Coordinates {
				if math.Abs(p.at[c]-other.at[c]) > near*coordinate.Width() {
					return false
				}
			}
			return p.piece == other.piece
		}
		if len(kept) < n && !slices.ContainsFunc(kept, isNear) {
			kept = append(kept, p)
		}
	}
	s.peaks = kept
}

// witnesses are the peaks that break the term.
func (s *search) witnesses() points.Set {
	broken := slices.DeleteFunc(slices.Clone(s.peaks), func(p peak) bool { return p.excess <= s.slack })
	set, origins := s.settle(broken[:min(len(broken), s.wanted)])
	order := make([]int, len(origins))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return origins[a] - origins[b] })
	return set.Pick(order)
}
