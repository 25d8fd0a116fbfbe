package quotes

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

func (o Options) check() error {
	if o.Spot != nil && !(*o.Spot > 0 && !math.IsInf(*o.Spot, 0)) {
		return faults.New("--spot %g: give the underlying's price, which is positive", *o.Spot)
	}
	for i, rate := range []*float64{o.Rate, o.Dividend} {
		if rate != nil && !(math.Abs(*rate) < 1) {
			return faults.New("--%s %g: give a yearly rate as a decimal, such as 0.05, or as 5%%", []string{"rate", "dividend"}[i], *rate)
		}
	}
	if !(o.Holdout >= 0 && o.Holdout <= 0.5) {
		return faults.New("--holdout %g: give a share from 0 to 0.5", o.Holdout)
	}
	for _, choice := range []struct {
		flag, value string
		allowed     []string
	}{{"quoted-in", o.QuotedIn, Units}, {"expiry-unit", o.ExpiryUnit, []string{"days", "years"}}, {"date-order", o.DateOrder, []string{"dmy", "mdy"}}} {
		if choice.value != "" && !slices.Contains(choice.allowed, choice.value) {
			return faults.New("--%s %s: that is not a choice; %s", choice.flag, choice.value, faults.Suggest(choice.value, choice.allowed))
		}
	}
	for name := range o.Columns {
		if r, _ := roleOfFlag(name); r == unknown {
			return faults.New("--column %s: that is no role of a column; %s", name, faults.Suggest(name, roleNames[1:]))
		}
	}
	return nil
}
