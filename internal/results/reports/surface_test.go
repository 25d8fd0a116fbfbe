package reports

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/apps/options/quotes"
	"github.com/dcpinn/dcpinn/internal/apps/options/surfaces"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// surfaceReport is of an untrained model, for a file with markup in its name and in a header.
func surfaceReport(t *testing.T, expiries int) string {
	text, dir := "years,forward,bid_iv,ask_iv,<script>K\n", t.TempDir()
	for i := range 7 * expiries {
		text += fmt.Sprintf("%d,100,%g,0.24,%d\n", 1+i/7, 0.2+0.01*float64(i%2), 85+5*(i%7))
	}
	path := filepath.Join(dir, "<script>.csv")
	must.M(os.WriteFile(path, []byte(text), 0o644))
	book := must.M1(quotes.Read(path, quotes.Options{Columns: map[string]string{"strike": "<script>K"}}))
	p := must.M1(must.M1(surfaces.State(book)).Load(problems.Options{}))
	must.M(WriteSurface(filepath.Join(dir, FileName), must.M1(surfaces.Assess(book, outcomeOf(modelOf(p), 1e-3)))))
	return string(must.M1(os.ReadFile(filepath.Join(dir, FileName))))
}

func TestSurfaceReportHasASmileForEachExpiry(t *testing.T) {
	for _, expiries := range []int{1, 3} {
		page := surfaceReport(t, expiries)
		if strings.Contains(page, "<script") || !strings.Contains(page, "&lt;script&gt;K") {
			t.Error("a name is not shown as text")
		}
		if !strings.Contains(page, "<h1>unsolved") || strings.Contains(page, "Local volatility") != (expiries > 1) {
			t.Errorf("with %d expiries the verdict or the maps are wrong", expiries)
		}
		if smiles := strings.Count(page, " y, forward 100</t"); smiles != expiries {
			t.Errorf("%d expiries have %d smiles", expiries, smiles)
		}
	}
}
