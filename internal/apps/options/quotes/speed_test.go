package quotes

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/apps/options/finance"
)

// denseChain has a call and a put at each of many strikes.
func denseChain(expiries, strikes int) string {
	var text strings.Builder
	text.WriteString("maturity,strike,type,bid,ask\n")
	for i := range expiries {
		years := 0.1 + 2*float64(i)/float64(expiries)
		for k := range strikes {
			o := finance.Option{Forward: trueSpot * math.Exp((trueRate-trueYield)*years), Discount: math.Exp(-trueRate * years),
				Strike: 3200 + 1600*float64(k)/float64(strikes), Maturity: years}
			for _, mark := range []string{"C", "P"} {
				o.Put = mark == "P"
				price := o.Price(trueVol(o.Strike, years))
				fmt.Fprintf(&text, "%.5f,%.4f,%s,%.5f,%.5f\n", years, o.Strike, mark, 0.99*price, 1.01*price)
			}
		}
	}
	return text.String()
}

func BenchmarkRead900000(b *testing.B) {
	path := filepath.Join(b.TempDir(), "quotes.csv")
	must.M(os.WriteFile(path, []byte(denseChain(50, 9000)), 0o644))
	for b.Loop() {
		must.M1(Read(path, Options{}))
	}
}
