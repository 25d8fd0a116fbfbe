package finance

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Option is a European call or put in Black's model, which allows for any rates and dividends.
type Option struct {
	Forward, Discount, Strike, Maturity float64
	Put                                 bool
}

func (o Option) onForward() formula {
	return Call{Spot: o.Forward, Strike: o.Strike, Maturity: o.Maturity}.formula()
}

// Intrinsic is the price at no volatility.
func (o Option) Intrinsic() float64 {
	if o.Put {
		return o.Discount * max(o.Strike-o.Forward, 0)
	}
	return o.Discount * max(o.Forward-o.Strike, 0)
}

// Price is Black's formula.
func (o Option) Price(volatility float64) float64 {
	return o.Intrinsic() + o.Discount*o.onForward().timeValue(volatility)
}

// Vega is the derivative of the price by the volatility.
func (o Option) Vega(volatility float64) float64 {
	plus, _ := o.onForward().d(volatility)
	return o.Discount * o.Forward * distuv.UnitNormal.Prob(plus) * math.Sqrt(o.Maturity)
}

// ImpliedVolatility inverts Price. It is 0 for a price that is too low for any volatility, and infinite for one too high.
func (o Option) ImpliedVolatility(price float64) float64 {
	timeValue := (price - o.Intrinsic()) / o.Discount
	if !(timeValue > 0) {
		return 0
	}
	// A call with the forward and the strike exchanged has the same time value, and no intrinsic value to cancel.
	call := Call{Spot: min(o.Forward, o.Strike), Strike: max(o.Forward, o.Strike), Maturity: o.Maturity}
	volatility, err := call.ImpliedVolatility(timeValue)
	if err != nil {
		return math.Inf(1)
	}
	return volatility
}
