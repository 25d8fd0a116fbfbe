package dissection

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

const leaves, rows, own, shared, common = 6, 14, 3, 2, 2

// ring joins each leaf to the next. Leaves of one kind have the same matrix.
type ring struct {
	plan  *Plan
	whole *mat.Dense
	sides [][]float64
}

// newRing shrinks the first column of each leaf by a factor.
func newRing(kinds int, orthogonal bool, factor float64) *ring {
	const dense, height = own + common, rows + own + common
	r := &ring{whole: mat.NewDense(leaves*height, leaves*(own+shared)+common, nil)}
	var nodes []*Node
	for k := range leaves {
		groups, random := []int{k, (k + 1) % leaves}, rand.New(rand.NewPCG(1, uint64(k%kinds)))
		block, side, dampings := mat.NewDense(dense, rows, nil), make([]float64, height), make([]float64, dense)
		for j := range dense {
			column, size := k*own+j, 1.0
			if j >= own {
				column = leaves*own + j - own
			}
			if j == 0 {
				size = factor
			}
			for i := 1; i < rows; i++ { // the first row is all zeros
				block.Set(j, i, size*float64(random.IntN(3))*random.NormFloat64())
				r.whole.Set(k*height+i, column, block.At(j, i))
			}
			dampings[j] = size * random.Float64()
			r.whole.Set(k*height+rows+j, column, dampings[j])
		}
		for i := range 2 * shared {
			r.whole.Set(k*height+rows-2*shared+i, leaves*own+common+groups[i/shared]*shared+i%shared, -1)
		}
		for i := range side {
			side[i] = math.Sin(float64(i + k))
		}
		nodes = append(nodes, &Node{Leaf: &Leaf{Number: k, Key: Key{byte(k % kinds)}, Rows: rows, Own: own, Groups: groups, Dampings: dampings,
			Fill: func(matrix []float64) { copy(matrix, block.RawMatrix().Data) },
			Pull: func(out, vector []float64) { mat.NewVecDense(dense, out).MulVec(block, mat.NewVecDense(rows, vector)) }}})
		r.sides = append(r.sides, side)
	}
	root := &Node{Children: []*Node{{Children: nodes[4:]}, {Children: []*Node{{Children: nodes[:2]}, {Children: nodes[2:4]}}}}}
	r.plan = NewPlan(root, slices.Repeat([]int{shared}, leaves), common, orthogonal)
	return r
}

func flat(own [][]float64, common []float64) []float64 {
	return append(slices.Concat(own...), common...)
}

var never = time.Now().Add(1000 * time.Hour)

func TestSolutionIsThatOfTheWholeMatrix(t *testing.T) {
	for name, r := range map[string]*ring{"normal": newRing(leaves, false, 1), "normal and alike": newRing(1, false, 1), "orthogonal": newRing(leaves, true, 1),
		"orthogonal and alike": newRing(1, true, 1), "normal, with leaves that need QR": newRing(leaves, false, 1e-8)} {
		var want mat.VecDense
		all := slices.Concat(r.sides...)
		must.M(want.SolveVec(r.whole, mat.NewVecDense(len(all), all)))
		for i, got := range flat(must.M1(r.plan.Factor(t.Context(), new(Cache), never)).Solve(r.sides)) {
			if !(math.Abs(got/want.AtVec(i)-1) < 1e-10) {
				t.Fatalf("%s: element %d is %v; want %v", name, i, got, want.AtVec(i))
			}
		}
	}
}

func TestNormalEquationsRefuseAColumnThatIsAllButFree(t *testing.T) {
	leaf := &Leaf{Rows: 1, Own: 1, Dampings: []float64{1e-7, 1e-7}, Fill: func(matrix []float64) { matrix[0], matrix[1] = 1, 1 }}
	for orthogonal, want := range map[bool]error{false: ErrIllConditioned, true: nil} {
		if _, err := NewPlan(&Node{Leaf: leaf}, nil, 1, orthogonal).Factor(t.Context(), new(Cache), never); !errors.Is(err, want) {
			t.Errorf("got %v; want %v", err, want)
		}
	}
}

func TestLikeLeavesCostLess(t *testing.T) {
	if like, unlike := newRing(1, false, 1).plan.Cost(), newRing(leaves, false, 1).plan.Cost(); like.Operations >= unlike.Operations || like.Bytes >= unlike.Bytes {
		t.Errorf("like leaves cost %v, and unlike ones %v", like, unlike)
	}
}

func TestPausesChangeNothing(t *testing.T) {
	r := newRing(leaves, false, 1)
	want, cache := flat(must.M1(r.plan.Factor(t.Context(), new(Cache), never)).Solve(r.sides)), new(Cache)
	for pauses := range 3 * leaves {
		factors, err := newRing(leaves, false, 1).plan.Factor(t.Context(), cache, time.Time{})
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

// chain is a balanced tree of leaves that are each tied to the next. The first has a matrix of its own for each version.
func chain(count, version int) (*Plan, [][]float64) {
	var nodes []*Node
	var sides [][]float64
	for k := range count {
		entry := 2 + math.Sin(float64(k))
		if k == 0 {
			entry += float64(version)
		}
		column := []float64{entry, 1, 1}
		nodes, sides = append(nodes, &Node{Leaf: &Leaf{Number: k, Key: sha256.Sum256(fmt.Append(nil, entry)), Rows: 3, Own: 1, Groups: []int{k, k + 1},
			Dampings: []float64{0}, Fill: func(matrix []float64) { copy(matrix, column) },
			Pull: func(out, vector []float64) { out[0] += floats.Dot(column, vector) }}}), append(sides, []float64{1, 0, 0})
	}
	for ; len(nodes) > 1; nodes = nodes[2:] {
		nodes = append(nodes, &Node{Children: nodes[:2:2]})
	}
	return NewPlan(nodes[0], slices.Repeat([]int{1}, count+1), 0, false), sides
}

func TestWhatALargeNodeHasShedIsMadeAgain(t *testing.T) {
	cache := new(Cache)
	for version := range 3 {
		plan, sides := chain(256, version)
		got := flat(must.M1(plan.Factor(t.Context(), cache, never)).Solve(sides))
		plan, _ = chain(256, version)
		if want := flat(must.M1(plan.Factor(t.Context(), new(Cache), never)).Solve(sides)); !slices.Equal(got, want) {
			t.Errorf("version %d differs with the cache", version)
		}
		if !slices.ContainsFunc(plan.steps, func(s *step) bool { return s.front.isShed }) {
			t.Error("no node has shed anything")
		}
	}
}

// onHost stands in for an accelerator, and counts the nodes above the leaves that it is given.
func onHost(nodes *int) Device {
	return func(fronts []linear.Front) (factors []linear.Matrix, err error) {
		for _, f := range fronts {
			n, normal := f.Size(), linear.NewSymmetric(f.Size())
			if f.IsLeaf() {
				linear.AddGram(normal.Matrix, 1, f.Transpose)
			} else {
				*nodes++
				copy(normal.Data, f.Normal.Data)
			}
			for i := range n {
				normal.Row(i)[i] = f.OnDiagonal(i)
			}
			triangle, factor := must.M1(normal.Eliminate(context.Background(), f.Own, 0, new(linear.Spare))), linear.Dense(n, n, make([]float64, n*n))
			for i := range n {
				copy(factor.Row(i)[i:], triangle.Row(i))
			}
			factors = append(factors, factor)
		}
		return factors, nil
	}
}

func TestADeviceTakesTheLeavesAndTheLargeNodes(t *testing.T) {
	const face, height = 160, 200
	random, root, sides := rand.New(rand.NewPCG(1, 1)), &Node{}, make([][]float64, 2)
	for k := range sides {
		block := mat.NewDense(own, height, nil)
		block.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, block)
		sides[k] = slices.Clone(block.RawRowView(0))
		slices.Reverse(sides[k])
		root.Children = append(root.Children, &Node{Leaf: &Leaf{Number: k, Key: Key{byte(k)}, Rows: height, Own: own, Groups: []int{0}, Dampings: make([]float64, own),
			Fill: func(matrix []float64) { copy(matrix, block.RawMatrix().Data) },
			Pull: func(out, vector []float64) { mat.NewVecDense(own, out).MulVec(block, mat.NewVecDense(height, vector)) }}})
	}
	solve := func(device Device) []float64 {
		return flat(must.M1(NewPlan(root, []int{face}, 0, false).Factor(t.Context(), &Cache{Device: device}, time.Now().Add(time.Hour))).Solve(sides))
	}
	nodes := 0
	if got, want := solve(onHost(&nodes)), solve(nil); nodes != 1 || !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("with %d nodes on the device the solution is %v; want 1, and %v", nodes, got, want)
	}
}
