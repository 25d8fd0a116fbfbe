package elements

import (
	"math"
	"reflect"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
)

const square = "domain = { x = [0, 1], y = [0, 1] }\nfields.u = {}\nconditions.walls = 'u = 0 at boundary'\n"

func systemOf(t *testing.T, text string) *System {
	p := problemtest.Read(t, text)
	return NewSystem(must.M1(analysis.NewProfile(p)), p.Terms, -1)
}

func TestPreparedPatchesSeeWhatIsNarrow(t *testing.T) {
	const r2 = "((x - 0.371)^2 + (y - 0.613)^2)"
	for name, c := range map[string]struct {
		tables string
		widest float64 // of the patch at (0.371, 0.613)
	}{
		"a bell":        {"equations.e = 'u_xx + u_yy = exp(-1e10*" + r2 + ")'", 1e-3},
		"a pole":        {"equations.e = 'u_xx + u_yy = 1e-20/(1e-10 + " + r2 + ")^2'", 1e-3},
		"a bump":        {"equations.e = 'u_xx + u_yy = max(0, 1 - 1e8*" + r2 + ")'", 5e-3},
		"a hole":        {"equations.e = 'u_xx + u_yy = 1'\nholes.pin = '" + r2 + " < 1e-8'", 5e-3},
		"a smooth load": {"equations.e = 'u_xx + u_yy = exp(-" + r2 + ")/(1 + x)'", 1},
	} {
		s := systemOf(t, square+c.tables)
		m := s.Prepare(s.Rest(legendre.Orders{8, 8}))
		if width := 2 * m.root.locate([]float64{0.371, 0.613}).half(0); width > c.widest || width < c.widest/100 || m.Patches() > 200 {
			t.Errorf("%s: the patch there is %g wide, among %d", name, width, m.Patches())
		}
	}
}

func TestPatchesEndAtSeamsAndLeaveHolesOut(t *testing.T) {
	s := systemOf(t, square+"equations.e = 'u_xx + u_yy = 1'\nholes.notch = 'x > 0.3 and y < 0.7'")
	m := s.Prepare(s.Rest(legendre.Orders{6, 6}))
	area := 0.0
	for _, e := range must.M1(s.Discretise(t.Context(), m, nil)).elements {
		area += e.volume
		if e.isCut {
			t.Errorf("the patch %v is cut", e.box)
		}
	}
	problemtest.Near(t, "the area", area, 1-0.7*0.7, 1e-12)
	if again := must.M1(s.Restore(m.Save())); m.Patches() != 3 || !reflect.DeepEqual(again.Save(), m.Save()) {
		t.Errorf("%v came back as %v", m.Save(), again.Save())
	}
}

func TestCutPatchesMeasureTheirPart(t *testing.T) {
	s := systemOf(t, square+"equations.e = 'u_xx + u_yy = 1'\nholes.corner = 'x^2 + y^2 < 1.99'")
	sliver := s.whole.lay(slice{box: s.domain}, ruleFor(s.Rest(legendre.Orders{8, 8}).basis))
	leg := 1 - math.Sqrt(0.99)
	problemtest.Near(t, "the sliver's area over that of its triangle", sliver.share/(leg*leg/2), 1, 0.02)
	if len(sliver.points) < 80 {
		t.Errorf("the sliver has only %d points", len(sliver.points))
	}
}
