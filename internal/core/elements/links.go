package elements

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// A row that reaches other points depends on the series of other patches. Nested dissection takes that as it takes a face: the
// combinations of the far patch's coefficients that the row uses become unknowns that the two share, and each patch is tied to
// them. The near patch has a copy of them among its own columns. A step that cancels every row meets those ties exactly.

// link is some orthonormal combinations of one patch's coefficients, over their scales.
type link struct {
	number int // among the groups of shared columns
	basis  [][]float64
}

// links holds the links of one patch: the outlets that other patches read, and the inlets by which it reads theirs.
type links struct {
	outlets, inlets []*link
	// matrix has the derivatives of the patch's rows through other points: a column for each of its own coefficients, and then
	// for each combination of its inlets.
	matrix []float64
}

// share is the derivative of a sum by one patch's coefficients.
type share struct {
	source *element
	slopes []float64
}

// reach is how a block's leaf depends on the patches: for each of its points, the shares of one sum.
type reach struct {
	spot
	leaf   int // among the group's coupled ones
	shares [][]share
}

// link finds the links of every patch. It leaves their matrices out if those would be far too large.
func (l *Linearisation) link(coefficients []float64) {
	var reaches []reach
	for _, g := range l.system.groups {
		if len(g.coupled) > 0 {
			reaches = append(reaches, l.reachesOf(g, l.gatherer(coefficients))...)
		}
	}
	if reaches == nil {
		return
	}
	l.links = make([]links, len(l.elements))
	used, byTarget := make([]map[*element][][]float64, len(l.elements)), make([][]reach, len(l.elements)) // the first by source and target
	for _, r := range reaches {
		byTarget[r.number] = append(byTarget[r.number], r)
		for i, shares := range r.shares {
			for _, each := range shares {
				if each.source == r.element || i > 0 && len(r.shares[i-1]) > 0 && &r.shares[i-1][0] == &shares[0] {
					continue
				}
				if used[each.source.number] == nil {
					used[each.source.number] = map[*element][][]float64{}
				}
				used[each.source.number][r.element] = append(used[each.source.number][r.element], each.slopes)
			}
		}
	}
	inlets := l.makeLinks(used)
	for _, own := range l.links {
		l.linkBytes += 8 * numbers.Square(float64(width(own.inlets)))
	}
	if l.linkBytes > memory.Limit() {
		l.links = nil
		return
	}
	linear.Share(len(l.elements), true, func(k int) { l.fillLinks(l.elements[k], byTarget[k], inlets[k]) })
}

// makeLinks gives each user of a patch a link of its own if they are few, as at an interface, and else one to all. For each patch
// it gives the source of each inlet.
func (l *Linearisation) makeLinks(used []map[*element][][]float64) (sources [][]*element) {
	const fewUsers = 8
	sources = make([][]*element, len(l.elements))
	for k, byUser := range used {
		users := slices.SortedFunc(maps.Keys(byUser), func(a, b *element) int { return a.number - b.number })
		together := 1
		if len(users) > fewUsers {
			together = len(users)
		}
		for some := range slices.Chunk(users, together) {
			made := &link{number: len(l.faces) + len(l.linkSizes)}
			for _, user := range some {
				made.basis = extended(made.basis, byUser[user])
			}
			if len(made.basis) == 0 {
				continue
			}
			l.links[k].outlets, l.linkSizes = append(l.links[k].outlets, made), append(l.linkSizes, len(made.basis))
			for _, user := range some {
				l.links[user.number].inlets, sources[user.number] = append(l.links[user.number].inlets, made), append(sources[user.number], l.elements[k])
			}
		}
	}
	return sources
}

// extended adds to an orthonormal basis what it lacks of some vectors.
func extended(basis, vectors [][]float64) [][]float64 {
	const negligible = 1e-9 // which only slows Newton's method by as much
	for _, vector := range vectors {
		if len(basis) == len(vector) {
			break
		}
		rest, size := slices.Clone(vector), floats.Norm(vector, 2)
		for pass := 0; pass < 2 && floats.Norm(rest, 2) > negligible*size; pass++ {
			for _, unit := range basis {
				linear.AddScaled(rest, -linear.Dot(rest, unit), unit)
			}
		}
		if length := floats.Norm(rest, 2); length > negligible*size {
			floats.Scale(1/length, rest)
			basis = append(basis, rest)
		}
	}
	return basis
}

func width(all []*link) (columns int) {
	for _, each := range all {
		columns += len(each.basis)
	}
	return columns
}

func (l *Linearisation) reachesOf(g *group, gatherer *points.Gatherer) (reaches []reach) {
	spots, set := l.spotsOf(g)
	layout := l.system.Model(l.mesh).Ansatz.Patches
	for k := 0; k < len(g.coupled) && len(spots) > 0; k++ {
		c := gatherer.Couplings(g.coupled[k], set)[0]
		sums := make([][]share, c.Sums)
		for _, tap := range c.Taps {
			l.addTap(sums, tap, layout)
		}
		for _, at := range spots {
			r := reach{spot: at, leaf: k}
			for _, owner := range c.Owners[:at.blocks[at.block].set.Len()] {
				r.shares = append(r.shares, sums[owner])
			}
			reaches, c.Owners = append(reaches, r), c.Owners[len(r.shares):]
		}
	}
	return reaches
}

// addTap adds to each sum its slopes by the patches that hold a tap's points. It leaves out the points in earlier windows,
// which are settled.
func (l *Linearisation) addTap(sums [][]share, tap points.Tap, layout *networks.Patches) {
	const together = 256
	s, use, size := l.system, derivativeOf(tap.Leaf), l.mesh.basis.Size()
	byPoint, held := make([][]points.Share, tap.Points.Len()), make([][]int, len(l.elements))
	for _, each := range tap.Shares {
		byPoint[each.Point] = append(byPoint[each.Point], each)
	}
	wrapped := s.wrapped(tap.Points)
	for i, k := range layout.Locate(wrapped.Coordinates) {
		if byPoint[i] != nil && l.spans(wrapped.Point(i)) {
			held[k] = append(held[k], i)
		}
	}
	for k, own := range held {
		e := l.elements[k]
		for some := range slices.Chunk(own, together) {
			locals, modes, slopes := make([]point, len(some)), linear.Dense(size, len(some), make([]float64, size*len(some))), make([]float64, size)
			for j, i := range some {
				for c := range s.axes {
					locals[j][c] = min(max(e.local(c, wrapped.Coordinates[c][i]), -networks.Overhang), networks.Overhang)
				}
			}
			l.mesh.basis.At(locals).AddModes(modes, slices.Repeat([]float64{l.weights[k].scales[use.field] * e.stretch(use.orders)}, len(some)), use.orders)
			for j, i := range some {
				for m := range slopes {
					slopes[m] = modes.Data[m*len(some)+j]
				}
				for _, each := range byPoint[i] {
					linear.AddScaled(shareOf(&sums[each.Sum], e)[use.field*size:][:size], each.Factor, slopes)
				}
			}
		}
	}
}

// shareOf gives the slopes of a sum by one patch, and adds zeros if there are none yet. The latest is the likeliest.
func shareOf(shares *[]share, source *element) []float64 {
	for _, each := range slices.Backward(*shares) {
		if each.source == source {
			return each.slopes
		}
	}
	*shares = append(*shares, share{source, make([]float64, len(source.series))})
	return (*shares)[len(*shares)-1].slopes
}

// fillLinks writes the derivatives of a patch's rows through other points. Sources has the patch that each of its inlets comes
// from.
func (l *Linearisation) fillLinks(e *element, reaches []reach, sources []*element) {
	own := &l.links[e.number]
	if len(reaches) == 0 {
		return
	}
	columns := len(e.series) + width(own.inlets)
	own.matrix = make([]float64, columns*e.rows)
	for _, r := range reaches {
		b, first := e.blocks[r.block], 0
		for _, earlier := range e.blocks[:r.block] {
			for _, each := range earlier.rows {
				first += earlier.height(each)
			}
		}
		ofLeaf, product := r.byColumn(columns, own.inlets, sources), make([]float64, len(r.shares))
		for k, fixed := range l.weights[e.number].rows[r.block] {
			for _, s := range fixed.coupled {
				for column := 0; column < columns && s.field == r.leaf; column++ {
					if ofLeaf[column] != nil {
						linear.Multiply(product, s.values, ofLeaf[column])
						into := own.matrix[column*e.rows+first:][:b.height(b.rows[k])]
						linear.Add(into, into, fixed.appendTested(nil, product, b.site))
					}
				}
			}
			first += b.height(b.rows[k])
		}
	}
}

// byColumn gives the leaf's derivative at each point by each of the patch's columns, or nil if that is 0.
func (r reach) byColumn(columns int, inlets []*link, sources []*element) [][]float64 {
	all := make([][]float64, columns)
	set := func(column, i int, value float64) {
		if value == 0 {
			return
		}
		if all[column] == nil {
			all[column] = make([]float64, len(r.shares))
		}
		all[column][i] = value
	}
	for i, shares := range r.shares {
		for _, each := range shares {
			if k := slices.Index(sources, each.source); k >= 0 {
				first := len(r.series) + width(inlets[:k])
				for j, unit := range inlets[k].basis {
					set(first+j, i, linear.Dot(unit, each.slopes))
				}
			} else if each.source == r.element {
				for column, value := range each.slopes {
					set(column, i, value)
				}
			}
		}
	}
	return all
}

// widen gives a patch's leaf the columns of its inlets, after its own, and the ties of all its links, after its rows.
func (own links) widen(base *dissection.Leaf) *dissection.Leaf {
	if own.matrix == nil && own.outlets == nil {
		return base
	}
	copies := width(own.inlets)
	leaf := &dissection.Leaf{Number: base.Number, Rows: base.Rows + width(own.outlets) + copies, Own: base.Own + copies, Groups: slices.Clone(base.Groups),
		Dampings: slices.Insert(slices.Clone(base.Dampings), base.Own, make([]float64, copies)...)}
	var outlets [][]float64
	var contents digest
	contents.addKey(base.Key)
	for _, each := range slices.Concat(own.outlets, own.inlets) {
		leaf.Groups = append(leaf.Groups, each.number)
		contents.add(float64(len(each.basis)))
	}
	for _, each := range own.outlets {
		outlets = append(outlets, each.basis...)
	}
	for _, values := range append(outlets, own.matrix) {
		contents.addBriefly(values)
	}
	leaf.Key = contents.key()
	leaf.Fill = func(matrix []float64) {
		narrow := make([]float64, len(base.Dampings)*base.Rows)
		base.Fill(narrow)
		for column := range base.Dampings {
			to := column
			if column >= base.Own {
				to += copies
			}
			copy(matrix[to*leaf.Rows:], narrow[column*base.Rows:][:base.Rows])
		}
		for column := 0; column*base.Rows < len(own.matrix); column++ {
			linear.AddScaled(matrix[column*leaf.Rows:][:base.Rows], 1, own.matrix[column*base.Rows:])
		}
		for k, unit := range outlets {
			for column, value := range unit {
				matrix[column*leaf.Rows+base.Rows+k] = value
			}
		}
		for k := range copies {
			matrix[(base.Own+k)*leaf.Rows+leaf.Rows-copies+k] = 1
		}
	}
	leaf.Pull = func(out, vector []float64) {
		narrow := make([]float64, len(base.Dampings))
		base.Pull(narrow, vector[:base.Rows])
		floats.Add(out, slices.Insert(narrow, base.Own, vector[leaf.Rows-copies:]...))
		for column := 0; column*base.Rows < len(own.matrix); column++ {
			out[column] += linear.Dot(vector[:base.Rows], own.matrix[column*base.Rows:])
		}
		for k, unit := range outlets {
			linear.AddScaled(out[:base.Own], vector[base.Rows+k], unit)
		}
	}
	return leaf
}

// widenSide gives a patch's right-hand side zeros for its ties and, if it has those of the dampings, for its inlets.
func (own links) widenSide(e *element, side []float64) []float64 {
	side = slices.Clone(side)
	if len(side) > e.rows {
		side = slices.Insert(side, e.rows+len(e.series), make([]float64, width(own.inlets))...)
	}
	return slices.Insert(side, e.rows, make([]float64, width(own.outlets)+width(own.inlets))...)
}
