package expr

import "testing"

func TestDerivativesByManyLeavesAreWrittenAsThoseByOne(t *testing.T) {
	const n = 20
	all, indices := make([]int, n), []Index{"", IndexOf(n + 1)}
	for c := range all {
		all[c] = c
	}
	u, parts := Field(0, IndexOf(all[1:]...)), []Expr{}
	for c := range all {
		slope := Derive(u, IndexOf(c))
		parts = append(parts, Mul(Apply(OpSin, Coord(c)), Apply(OpMax, Square(slope), Mul(Unknown(0), u))))
		indices = append(indices, IndexOf(c), IndexOf(c, c), IndexOf(c, n-1))
	}
	sum := Fold(OpAdd, parts...)
	e := Sub(Apply(OpExp, sum), Mul(Coord(0), sum))
	for i, got := range Derivatives(e, indices) {
		if got != Derive(e, indices[i]) {
			t.Errorf("the derivative by %v differs", indices[i].Coordinates())
		}
	}
	found := Sensitivities(e, OpField, OpUnknown)
	if len(found) != n+1 {
		t.Errorf("there are %d slopes", len(found))
	}
	for _, s := range found {
		if s.Slope != Partial(e, s.Leaf) {
			t.Errorf("the slope by the %s %v differs", s.Leaf.Op(), s.Leaf.Index().Coordinates())
		}
	}
}
