package finance

import "math"

// HeatTransform turns the Black-Scholes equation into the heat equation u_θ = u_xx.
//
// With x = ln(S/K), θ = σ²τ/2 and k = 2r/σ², the undiscounted price v = e^(rτ) C/K obeys v_θ = v_xx + (k−1) v_x.
// Then u = e^(αx+βθ) v obeys u_θ = u_xx + (k−1−2α) u_x + (β+α²−(k−1)α) u, so α = (k−1)/2 and β = α².
// The paper prints the opposite sign for α, and −σ²α²/2 for β; those do not give the heat equation.
type HeatTransform struct {
	Rate, Volatility float64
}

// Exponents returns α = r/σ² − 1/2 and β = α².
func (h HeatTransform) Exponents() (alpha, beta float64) {
	alpha = h.Rate/(h.Volatility*h.Volatility) - 0.5
	return alpha, alpha * alpha
}

// Coordinates returns the place x and the time θ of a call in the heat equation.
func (h HeatTransform) Coordinates(spot, strike, maturity float64) (x, theta float64) {
	return math.Log(spot / strike), h.Volatility * h.Volatility * maturity / 2
}

// Initial returns the transformed payoff u(x, 0).
func (h HeatTransform) Initial(x float64) float64 {
	alpha, _ := h.Exponents()
	return math.Exp(alpha*x) * max(math.Expm1(x), 0)
}

// Price turns the heat equation's solution u at a call's Coordinates back into its price.
func (h HeatTransform) Price(spot, strike, maturity, u float64) float64 {
	alpha, beta := h.Exponents()
	x, theta := h.Coordinates(spot, strike, maturity)
	return strike * math.Exp(-h.Rate*maturity-alpha*x-beta*theta) * u
}
