package reports

import (
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// mostSampled rows of a table are looked at, so that a report's time does not grow with the data.
const mostSampled = 50_000

// sampleOf gives all of a short table, and of a long one a random row from each of many equal stretches.
func sampleOf(p *problems.Problem, d *problems.Data) points.Set {
	set := points.OfData(p, d)
	if d.Rows() <= mostSampled {
		return set
	}
	random, rows := newRandom(), make([]int, mostSampled)
	edge := func(i int) int { return int(int64(i) * int64(d.Rows()) / mostSampled) }
	for i := range rows {
		rows[i] = edge(i) + random.IntN(edge(i+1)-edge(i))
	}
	return set.Pick(rows)
}

// scatterOf is the view of a table's sample, which knows how many rows it stands for.
func scatterOf(d *problems.Data, sample points.Set, axes []int) []*view {
	views := scatter(sample, axes)
	for _, v := range views {
		v.thinnedFrom = d.Rows()
	}
	return views
}
