package dissection

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/mat"
)

const leaves, rows, own, shared = 6, 14, 3, 2

// ring joins each leaf to the next, and all to one last group. Leaves of one kind have the same matrix.
type ring struct {
	plan  *Plan
	whole *mat.Dense
	sides [][]float64
}

func newRing(kinds int) *ring {
	r := &ring{whole: mat.NewDense(leaves*rows, leaves*own+(leaves+1)*shared, nil)}
	var nodes []*Node
	var sizes []int
	for k := range leaves {
		groups, random := []int{k, (k + 1) % leaves, leaves}, rand.New(rand.NewPCG(1, uint64(k%kinds)))
		block, side := make([]float64, rows*(own+3*shared)), make([]float64, rows)
		for i := range block {
			column := k*own + i/rows
			if j := i/rows - own; j >= 0 {
				column = leaves*own + groups[j/shared]*shared + j%shared
			}
			if i%rows > 0 && random.IntN(4) > 0 { // the first row is all zeros
				block[i] = random.NormFloat64()
			}
			r.whole.Set(k*rows+i%rows, column, block[i])
			side[i%rows] = math.Sin(float64(i + k))
		}
		fill := func(matrix []float64) { copy(matrix, block) }
		nodes = append(nodes, &Node{Leaf: &Leaf{Number: k, Key: Key{byte(k % kinds)}, Rows: rows, Own: own, Groups: groups, Fill: fill}})
		r.sides, sizes = append(r.sides, side), append(sizes, shared)
	}
	root := &Node{Children: []*Node{{Children: nodes[4:]}, {Children: []*Node{{Children: nodes[:2]}, {Children: nodes[2:4]}}}}}
	r.plan = NewPlan(root, append(sizes, shared))
	return r
}

func flat(lists ...[][]float64) (all []float64) {
	for _, list := range lists {
		for _, part := range list {
			all = append(all, part...)
		}
	}
	return all
}

var never = time.Now().Add(1000 * time.Hour)

func TestSolutionIsThatOfTheWholeMatrix(t *testing.T) {
	for _, kinds := range []int{leaves, 1} {
		r := newRing(kinds)
		var want mat.VecDense
		must.M(want.SolveVec(r.whole, mat.NewVecDense(leaves*rows, flat(r.sides))))
		for i, got := range flat(must.M1(r.plan.Factor(t.Context(), new(Cache), never)).Solve(r.sides)) {
			if !(math.Abs(got-want.AtVec(i)) < 1e-11) {
				t.Fatalf("with %d kinds of leaf, element %d is %v; want %v", kinds, i, got, want.AtVec(i))
			}
		}
	}
}

func TestLikeLeavesCostLess(t *testing.T) {
	if like, unlike := newRing(1).plan.Cost(), newRing(leaves).plan.Cost(); like.Operations >= unlike.Operations || like.Bytes >= unlike.Bytes {
		t.Errorf("like leaves cost %v, and unlike ones %v", like, unlike)
	}
}

func TestPausesChangeNothing(t *testing.T) {
	r := newRing(leaves)
	want, cache := flat(must.M1(r.plan.Factor(t.Context(), new(Cache), never)).Solve(r.sides)), new(Cache)
	for pauses := range 3 * leaves {
		factors, err := newRing(leaves).plan.Factor(t.Context(), cache, time.Time{})
		if errors.Is(err, ErrPaused) {
			continue
		}
		if got := flat(factors.Solve(r.sides)); pauses < leaves || !reflect.DeepEqual(got, want) {
			t.Errorf("after %d pauses the solution is %v; want %v", pauses, got, want)
		}
		return
	}
	t.Error("the factorisation never ended")
}
