package finance

import (
	"math"
	"testing"
)

func TestBlackPriceIsTheDiscountedMeanPayoff(t *testing.T) {
	const volatility, step = 0.3, 1e-4
	for _, o := range []Option{{105, 0.9, 80, 2, false}, {105, 0.9, 80, 2, true}, {105, 0.9, 150, 0.5, false}, {105, 0.9, 150, 0.5, true}} {
		want, deviation := 0.0, volatility*math.Sqrt(o.Maturity)
		for x := -10.0; x < 10; x += step {
			atExpiry := o
			atExpiry.Forward *= math.Exp(deviation*x - deviation*deviation/2)
			want += atExpiry.Intrinsic() * math.Exp(-x*x/2) / math.Sqrt(2*math.Pi) * step
		}
		vega := (o.Price(volatility+step) - o.Price(volatility-step)) / (2 * step)
		if math.Abs(o.Price(volatility)-want) > 1e-6 || math.Abs(o.ImpliedVolatility(want)-volatility) > 1e-6 || math.Abs(o.Vega(volatility)-vega) > 1e-5 {
			t.Errorf("%+v: the price is %g, want %g", o, o.Price(volatility), want)
		}
		if low, high := o.ImpliedVolatility(o.Intrinsic()-0.01), o.ImpliedVolatility(200); low != 0 || !math.IsInf(high, 1) {
			t.Errorf("%+v: beyond the bounds it gives %g and %g", o, low, high)
		}
	}
}
