package shapes

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// torus has the radii 2 and 1/2, and 2n² facets.
func torus(n int) (numbers []float64) {
	at := func(i, j int) []float64 {
		around, across := 2*math.Pi*float64(i)/float64(n), 2*math.Pi*float64(j)/float64(n)
		radius := 2 + math.Cos(across)/2
		return []float64{radius * math.Cos(around), radius * math.Sin(around), math.Sin(across) / 2}
	}
	for i := range n {
		for j := range n {
			numbers = append(numbers, slices.Concat(at(i, j), at(i+1, j), at(i+1, j+1), at(i, j), at(i+1, j+1), at(i, j+1))...)
		}
	}
	return numbers
}

func asText(numbers []float64) string {
	var text strings.Builder
	for f := range slices.Chunk(numbers, 9) {
		fmt.Fprintf(&text, "facet normal 0 0 0\n outer loop\n  vertex %g %g %g\n  vertex %g %g %g\n  vertex %g %g %g\n endloop\nendfacet\n", f[0], f[1], f[2], f[3], f[4], f[5], f[6], f[7], f[8])
	}
	return "solid a vertex\n" + text.String() + "endsolid\n"
}

func asBinary(numbers []float64) string {
	content := binary.LittleEndian.AppendUint32([]byte(fmt.Sprintf("%-80s", "solid, though binary")), uint32(len(numbers)/9))
	for f := range slices.Chunk(numbers, 9) {
		for _, x := range append([]float64{0, 0, 0}, f...) {
			content = binary.LittleEndian.AppendUint32(content, math.Float32bits(float32(x)))
		}
		content = append(content, 0, 0)
	}
	return string(content)
}

func read(content string) (*Shape, error) {
	numbers, err := ParseSTL([]byte(content))
	if err != nil {
		return nil, err
	}
	return NewSolid("s", numbers)
}

func TestTheDistanceFromASolid(t *testing.T) {
	x, y, z := expr.Coord(0), expr.Coord(1), expr.Coord(2)
	length := func(a, b expr.Expr) expr.Expr {
		return expr.Apply(expr.OpSqrt, expr.Add(expr.Square(a), expr.Square(b)))
	}
	truth, random := expr.Affine(-0.5, 1, length(expr.Affine(-2, 1, length(x, y)), z)), rand.New(rand.NewPCG(1, 1))
	turned := torus(60)
	for f := 0; f < len(turned); f += 27 {
		slices.Reverse(turned[f:][:9])
		for v := range slices.Chunk(turned[f:][:9], 3) {
			slices.Reverse(v)
		}
	}
	for name, content := range map[string]string{"text": asText(torus(60)), "binary": asBinary(torus(60)), "with some facets turned": asBinary(turned),
		"from Windows": "\ufeff" + strings.NewReplacer("\n", "\r\n", ".", ",").Replace(strings.ToUpper(asText(torus(60))))} {
		s := must.M1(read(content))
		miss := expr.Sub(expr.Call(s, x, y, z), truth)
		program := expr.Compile(truth, miss, expr.Derive(miss, expr.IndexOf(2)))
		for range 300 {
			p := [3]float64{6*random.Float64() - 3, 6*random.Float64() - 3, 2*random.Float64() - 1}
			got := program.At(p[:])
			least, most := s.Enclose(expr.Orders{}, p, [3]float64{p[0] + 0.1, p[1] + 0.1, p[2]})
			if math.Abs(got[1]) > 6e-3 || math.Abs(got[0]) < 0.2 && math.Abs(got[2]) > 0.1 || got[0]+got[1] < least || got[0]+got[1] > most {
				t.Fatalf("%s: at %v the distance %g misses by %g, its slope by %g, and its range is [%g, %g]", name, p, got[0], got[1], got[2], least, most)
			}
		}
		if !s.Meets([]float64{2, -1, 0}, []float64{3, 1, 1}) || s.Meets([]float64{-1, -1, -1}, []float64{1, 1, 1}) {
			t.Errorf("%s: it meets the wrong box", name)
		}
	}
}

func TestASurfaceThatIsNoSolidIsRefused(t *testing.T) {
	ring, shifted := torus(8), torus(8)
	for i := range shifted {
		shifted[i] += 0.21
	}
	sheet := []float64{0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 1, 0, 0}
	for _, test := range [][2]string{
		{asText(ring[9:]), "open"}, {asText(nil), "empty"}, {asBinary(nil), "empty"}, {"", "empty"}, {asText(sheet), "empty"},
		{asBinary(ring)[:300], "has room for 4"}, {asText(ring)[:100], "middle of a facet"}, {"x,y\n1,2\n", "no STL file"},
		{strings.Replace(asText(ring), "2.5", "two", 1), "line 4"}, {strings.Replace(asText(ring), "2.5", "nan", 1), "finite"},
		{strings.Replace(asText(ring), "endloop", "vertex 0 0 0\nendloop", 1), "4 vertices"}, {asText(slices.Concat(ring, shifted)), "overlap"},
	} {
		if _, err := read(test[0]); err == nil || !strings.Contains(err.Error(), test[1]) {
			t.Errorf("%.40q: got %v, want %q", test[0], err, test[1])
		}
	}
}

func TestAPolygonThatIsNotConvex(t *testing.T) {
	corners := [][2]float64{{0, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}, {0, 0}}
	for range 2 {
		slices.Reverse(corners)
		s := must.M1(NewPolygon("l", corners))
		level := expr.Call(s, expr.Coord(0), expr.Coord(1))
		program := expr.Compile(level, expr.Derive(level, expr.IndexOf(0)))
		for p, want := range map[[2]float64][2]float64{{0.25, 0.5}: {-0.25, -1}, {1.25, 1.5}: {0.25, 1}, {1, 1.5}: {0, 1}, {0.7, 0.6}: {-0.5, 0.6}, {5, -4}: {5, 0.6}} {
			if got := program.At(p[:]); math.Abs(got[0]-want[0])+math.Abs(got[1]-want[1]) > 1e-14 {
				t.Errorf("at %v the distance and its slope are %v, want %v", p, got, want)
			}
		}
		if !slices.Equal(s.Breaks(0), []float64{0, 1, 2}) {
			t.Errorf("its sides lie at x = %v", s.Breaks(0))
		}
	}
	for want, corners := range map[string][][2]float64{"cross": {{0, 0}, {1, 1}, {1, 0}, {0, 1}}, "2 different": {{0, 0}, {1, 1}, {0, 0}}, "empty": {{0, 0}, {1, 1}, {2, 2}}} {
		if _, err := NewPolygon("p", corners); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", corners, err, want)
		}
	}
}

func FuzzSTL(f *testing.F) {
	f.Add(asText(torus(3)))
	f.Add(asBinary(torus(3)))
	f.Fuzz(func(t *testing.T, content string) {
		s, err := read(content)
		if err != nil {
			return
		}
		_, high := s.Bounds()
		beyond := expr.Constants([]float64{high[0] + s.size, high[1] + s.size, high[2] + s.size})
		if distance, _ := expr.Call(s, beyond...).Number(); math.IsNaN(distance) {
			t.Error("a solid that was accepted has no distance")
		}
	})
}
