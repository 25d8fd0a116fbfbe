package graphs

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// twins maps a derivative to an earlier one with which it is only ever summed, as u_yy is with u_xx in a Laplacian.
// Top streams pass linearly through a network, so the earlier one's stream can carry the sum, and the other's is zero.
type twins map[expr.Index]expr.Index

// findTwins looks among one network's top derivatives for those in which every row has the same slope.
func (t *tiling) findTwins(ansatz *networks.Ansatz, network int) twins {
	if len(t.Moves) > 0 || chooseLanes(t.wanted[network]) != nil {
		return nil
	}
	own := slices.DeleteFunc(expr.Leaves(expr.OpOutput, t.Rows...), func(leaf expr.Expr) bool {
		owner, _ := ansatz.Locate(leaf.ID())
		return owner != network
	})
	// A row may jump where a condition changes, which its slope does not show.
	watched := slices.Clone(t.Rows)
	for _, part := range expr.Sorted(t.Rows...) {
		if part.Op() == expr.OpSelect || part.Op() == expr.OpSign {
			watched = append(watched, part.Args()[0])
		}
	}
	areTwins := func(a, b expr.Expr) bool {
		return a.ID() == b.ID() && !slices.ContainsFunc(watched, func(e expr.Expr) bool { return expr.Partial(e, a) != expr.Partial(e, b) })
	}
	found := twins{}
	var firsts []expr.Expr
	for _, leaf := range own {
		shared := slices.ContainsFunc(own, func(other expr.Expr) bool { return other != leaf && other.Index() == leaf.Index() })
		if shared || !isTop(leaf.Index(), t.wanted[network]) {
			continue
		}
		if i := slices.IndexFunc(firsts, func(first expr.Expr) bool { return areTwins(first, leaf) }); i >= 0 {
			found[leaf.Index()] = firsts[i].Index()
		} else {
			firsts = append(firsts, leaf)
		}
	}
	return found
}

// isTop tells that none of the others is a derivative of this one.
func isTop(index expr.Index, others []expr.Index) bool {
	return !slices.ContainsFunc(others, func(other expr.Index) bool {
		return other != index && slices.ContainsFunc(other.Splits(), func(s expr.Split) bool { return s.Left == index })
	})
}

// merge adds each twin's stream to its first.
func (p *taylorPass) merge(streams []node) {
	for s, index := range p.streams {
		if first, ok := p.twins[index]; ok {
			into := p.streamOf(first)
			streams[into], streams[s] = add(streams[into], streams[s]), nil
		}
	}
}
