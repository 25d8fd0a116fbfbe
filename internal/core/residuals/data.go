package residuals

import (
	"math/rand/v2"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// TableRows gives the rows of a table to train on, and those that are set aside, of which there may be none.
func TableRows(p *problems.Problem, d *problems.Data) (training, heldOut points.Set) {
	all := points.OfData(p, d)
	count := heldOutRows(p, all.Len())
	if count == 0 {
		return all, points.Set{}
	}
	order := NewRandom(p, holdoutStream).Perm(all.Len())
	slices.Sort(order[count:])
	return all.Pick(order[count:]), all.Pick(order[:count])
}

// TrainingRows counts the rows of a table that are not set aside.
func TrainingRows(p *problems.Problem, d *problems.Data) int {
	return d.Rows() - heldOutRows(p, d.Rows())
}

// LongestTable counts the rows that the longest table has to train on.
func LongestTable(p *problems.Problem) (rows int) {
	for _, d := range p.Data {
		rows = max(rows, TrainingRows(p, d))
	}
	return rows
}

// A long table is fitted in stages, each on more of its rows and the last on all. That is much quicker than all at once, as
// the later stages need few steps. A stage takes all the rows if they are no more than twice its share.

// FirstStage counts the rows of the first stage, which is to have about so many.
func FirstStage(about, all int) int {
	if all <= 2*about {
		return all
	}
	return about
}

// NextStage counts the rows of the stage after one that had so many.
func NextStage(rows, all int) int { return FirstStage(8*rows, all) }

// ThinnedTo picks so many rows at random. Those of a smaller number are among them.
func ThinnedTo(set points.Set, rows int) points.Set {
	if set.Len() <= rows {
		return set
	}
	return set.Pick(rand.New(rand.NewPCG(0, uint64(holdoutStream))).Perm(set.Len())[:rows])
}

// Tables gives each term of data at most so many of its rows to train on.
func Tables(p *problems.Problem, rows int) Sample {
	drawn, byTable := Sample{}, map[*problems.Data]*points.Set{}
	for _, term := range p.Terms {
		if term.Data == nil {
			continue
		}
		if byTable[term.Data] == nil {
			training, _ := TableRows(p, term.Data)
			byTable[term.Data] = new(ThinnedTo(training, rows))
		}
		drawn[term] = byTable[term.Data]
	}
	return drawn
}

// heldOutRows counts the rows of a table that are set aside for the verdict. A small table has none to spare.
func heldOutRows(p *problems.Problem, rows int) int {
	const fewest = 5
	if count := int(p.Holdout() * float64(rows)); count >= fewest {
		return count
	}
	return 0
}

// MostRows is the most rows of a table whose part of a Jacobian is kept in memory. So many are enough to design and steer a fit by.
const MostRows = 20_000

// Thinned cuts a table down to MostRows.
func Thinned(set points.Set) points.Set { return ThinnedTo(set, MostRows) }

// Thinned thins the sample's tables in place.
func (drawn Sample) Thinned() Sample { return drawn.ThinnedTo(MostRows) }

// ThinnedTo thins the sample's tables in place, to so many rows.
func (drawn Sample) ThinnedTo(rows int) Sample {
	for term, set := range drawn {
		if term.Data != nil {
			*set = ThinnedTo(*set, rows)
		}
	}
	return drawn
}

// SpanningData is the first table that has a column for every coordinate, or nil.
func SpanningData(p *problems.Problem) *problems.Data {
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

// EveryRow is more rows than any table has.
const EveryRow = 1 << 30
