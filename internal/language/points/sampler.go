package points

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// maxTries bounds the numbers drawn in search of a piece that fills little of its box.
const maxTries = 4_000_000

// Sampler draws points of one problem.
type Sampler struct {
	Problem *problems.Problem
	Random  *rand.Rand
}

// Whole is the region of an equation.
func Whole() *problems.Region { return &problems.Region{Pieces: []problems.Piece{{}}} }

// Draw spreads count(piece) points over each piece of a region. A piece that is a single point gives it once, and
// one that matches no point gives none.
func (s Sampler) Draw(region *problems.Region, rule Rule, count func(problems.Piece) int) Set {
	sets, domain := make([]Set, len(region.Pieces)), s.Problem.Domain()
	for k, piece := range region.Pieces {
		sets[k] = s.withColumns(piece, k, s.drawPiece(domain, piece, rule, count(piece)))
		if piece.IsInterior() {
			OffInterfaces(s.Problem, sets[k])
		}
	}
	return Join(sets...)
}

// OffInterfaces moves, in place, any point that lies right on an interface, where a jump such as x/abs(x) has no value.
func OffInterfaces(p *problems.Problem, set Set) {
	const aside = 1e-9 // of a range
	for _, f := range p.Interfaces {
		if set.Len() == 0 || expr.Uses(f.Level, expr.OpUnknown) {
			continue
		}
		for i, level := range set.Evaluate(f.Level)[0] {
			for c := 0; level == 0 && c < len(p.Coordinates); c++ {
				if own := p.Coordinates[c]; expr.DependsOn(f.Level, c) {
					set.Coordinates[c][i] += math.Copysign(aside*own.Width(), (own.Min+own.Max)/2-set.Coordinates[c][i])
				}
			}
		}
	}
}

// Each is the count that gives every piece n points.
func Each(n int) func(problems.Piece) int { return func(problems.Piece) int { return n } }

// box is the smallest box round a piece that its pins and plain bounds tell.
type box struct {
	low, high []float64
	free      []int
}

// width is the length of a side, or 1 for a side of no length, so that it can divide.
func (b box) width(c int) float64 { return cmp.Or(b.high[c]-b.low[c], 1) }

func (s Sampler) boxOf(piece problems.Piece) box {
	var b box
	for _, c := range s.Problem.Coordinates {
		b.low, b.high = append(b.low, c.Min), append(b.high, c.Max)
	}
	if piece.Filter.Level.Exists() {
		b.narrow(piece.Filter.Level)
	}
	for c := range b.low {
		if pin, ok := piece.Pinned(c); !ok {
			b.free = append(b.free, c)
		} else if value, ok := pin.Value.Number(); ok {
			b.low[c], b.high[c] = value, value
		}
	}
	return b
}

// narrow applies each part of a level that bounds one coordinate by a number.
func (b *box) narrow(level expr.Expr) {
	if level.Op() == expr.OpMax {
		b.narrow(level.Args()[0])
		b.narrow(level.Args()[1])
		return
	}
	slopes := expr.Sensitivities(level, expr.OpCoord)
	if len(slopes) != 1 || slopes[0].Slope.Op() != expr.OpConst {
		return
	}
	slope, _ := slopes[0].Slope.Number()
	c, bound := slopes[0].Leaf.ID(), -expr.Compile(level).At(make([]float64, len(b.low)))[0]/slope
	if slope > 0 {
		b.high[c] = max(min(b.high[c], bound), b.low[c])
	} else {
		b.low[c] = min(max(b.low[c], bound), b.high[c])
	}
}

// Bounds returns the corners of a box that holds the piece.
func (s Sampler) Bounds(piece problems.Piece) (low, high []float64) {
	b := s.boxOf(piece)
	return b.low, b.high
}

func (s Sampler) drawPiece(domain *problems.Domain, piece problems.Piece, rule Rule, n int) Set {
	b := s.boxOf(piece)
	if len(b.free) == 0 {
		point := s.fill(piece, b, nil)
		if piece.Surface.Exists() && !domain.Touches(point.Point(0), piece.Surface) {
			return point.Slice(0, 0)
		}
		return s.inside(domain, piece, point)
	}
	if piece.Surface.Exists() {
		return s.drawSurface(domain, piece, b, n)
	}
	most := max(maxTries/len(b.low), 4*n)
	for tries := n; ; {
		unit := unitCube(rule, tries, len(b.free), s.Random)
		for k, c := range b.free {
			if rule == Edged && !s.Problem.Coordinates[c].Periodic {
				towardEnds(unit[k], len(b.free))
			}
		}
		drawn := s.fill(piece, b, unit)
		kept := s.inside(domain, piece, drawn)
		if rule == Grid && 2*kept.Len() > n {
			return kept
		}
		// An edge that the domain hardly touches weighs little, and a few points of it will do.
		if kept.Len() >= n || tries >= most || !piece.IsInterior() && kept.Len() > 0 && tries >= max(most/32, 4*n) {
			return kept.Slice(0, min(n, kept.Len()))
		}
		tries = min(int(1.1*float64(tries)*float64(n)/float64(kept.Len()+1))+tries/8+1, most)
		if !piece.IsInterior() && kept.Len() == 0 {
			tries = min(tries, 32*drawn.Len())
		}
	}
}

// fill maps points of the unit cube onto the free coordinates of a box.
func (s Sampler) fill(piece problems.Piece, b box, unit [][]float64) Set {
	n := 1
	if len(unit) > 0 {
		n = len(unit[0])
	}
	set := Set{Coordinates: make([][]float64, len(b.low))}
	for c := range b.low {
		set.Coordinates[c] = slices.Repeat([]float64{b.low[c]}, n)
	}
	for k, c := range b.free {
		for i, u := range unit[k] {
			set.Coordinates[c][i] = min(b.low[c]+u*(b.high[c]-b.low[c]), b.high[c])
		}
	}
	set = set.Moved(piece.Pins, s.Problem.Starts())
	s.Problem.Domain().Snap(set.Coordinates)
	return set
}

// Inside keeps the points that lie in the box, pass the piece's filter and are in no hole.
func (s Sampler) Inside(piece problems.Piece, set Set) Set {
	return s.inside(s.Problem.Domain(), piece, set)
}

func (s Sampler) inside(domain *problems.Domain, piece problems.Piece, set Set) Set {
	if piece.Filter.Test.Exists() {
		passes := set.Evaluate(piece.Filter.Test)[0]
		set = set.Where(func(i int) bool { return passes[i] > 0 })
	}
	if set.Len() == 0 || len(s.Problem.Holes) == 0 && !piece.Surface.Exists() {
		return set
	}
	var normals [][]float64
	if piece.OnHole {
		normals = s.normals(piece, set)
	}
	admitted := domain.Admits(set.Coordinates, normals)
	return set.Where(func(i int) bool { return admitted[i] })
}
