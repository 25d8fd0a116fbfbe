package reports

import (
	"strings"
	"testing"

	"github.com/dcpinn/dcpinn/internal/core/networks"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/models"
)

func TestEveryPatchIsOutlined(t *testing.T) {
	m := must.M1(models.Load("../../../models/testdata/format2/patches.dcpinn"))
	drawn := string(must.M1(patchSection(m).Rows[0][0].SVG()))
	most := 0
	for path := range strings.SplitSeq(drawn, "<path") {
		most = max(most, strings.Count(path[:strings.Index(path, ">")+1], "M"))
	}
	if want := len(m.Ansatz.Patches.Boxes); most != want {
		t.Errorf("%d outlines are drawn of %d patches", most, want)
	}
}

func TestALonePatchIsNotDrawn(t *testing.T) {
	m := modelOf(example("heat", ""))
	m.Ansatz.Patches = &networks.Patches{Degree: 7, Boxes: []networks.Box{{{0, 1}, {0, 1}}}}
	if s := patchSection(m); len(s.Rows) > 0 || len(s.Remarks) != 1 {
		t.Errorf("the section holds %v", s)
	}
}
