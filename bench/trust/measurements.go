package main

import (
	"fmt"
	"math"
)

// measurements are the families whose intervals are tried. Each has noisy data, and the truth of its unknowns and of some values.
var measurements = []family{{"bars", bars}, {"uneven", uneven}, {"spoilt", spoilt}, {"weighed", weighed}, {"prior", prior}, {"swing", swing}, {"rod", rod},
	{"open", open}, {"bend", bend}, {"probed", probed}}

func (t *trial) someRows() int { return int(t.between(20, 300)) }

// ask adds three points of a domain from 0 to some ends, at which a value is to be predicted.
func (t *trial) ask(text string, truth func(at ...float64) float64, ends ...float64) {
	for range 3 {
		var at []float64
		for _, end := range ends {
			at = append(at, end*t.Float64())
		}
		t.values = append(t.values, value{text, at, truth(at...)})
	}
}

// tabulate adds a table, whose keys beside fit are given as text.
func (t *trial) tabulate(n int, keys string, row func() map[string]float64) {
	t.add("data.seen = { %s }", keys)
	t.columns = map[string][]float64{}
	for range n {
		for name, value := range row() {
			t.columns[name] = append(t.columns[name], value)
		}
	}
}

// decay has an unknown rate and size. It is solved on either model.
func (t *trial) decay() (truth func(...float64) float64, span, size float64) {
	span, size, t.onNetwork = t.length(), t.between(1e-2, 1e3), t.IntN(3) == 0
	k := t.between(1, 4) / span
	t.add("domain.t = [0, %g]\nfields.u = {}\nequations.law = 'u_t = -k*u'\nconditions.start = 'u = A at t = 0'", span)
	t.unknown("k", k)
	t.unknown("A", size)
	truth = func(at ...float64) float64 { return size * math.Exp(-k*at[0]) }
	t.ask("u", truth, span)
	t.ask("u_t", func(at ...float64) float64 { return -k * truth(at...) }, span)
	return truth, span, size
}

// bars has an error bar on each row, and they differ tenfold.
func bars(t *trial) {
	truth, span, size := t.decay()
	noise := size * t.between(1e-3, 0.03)
	t.tabulate(int(t.between(6, 200)), "fit = ['u'], error = 'bar'", func() map[string]float64 {
		at, bar := span*t.Float64(), noise*t.between(0.3, 3)
		return map[string]float64{"t": at, "u": truth(at) + bar*t.NormFloat64(), "bar": bar}
	})
}

// uneven has noise in proportion to the signal, and does not say so.
func uneven(t *trial) {
	truth, span, _ := t.decay()
	noise := t.between(0.01, 0.1)
	t.tabulate(t.someRows(), "fit = ['u']", func() map[string]float64 {
		at := span * t.Float64()
		return map[string]float64{"t": at, "u": truth(at) * (1 + noise*t.NormFloat64())}
	})
}

// spoilt has up to a fifth of its rows far off, all to one side.
func spoilt(t *trial) {
	truth, span, size := t.decay()
	noise, chance, row := size*t.between(1e-3, 0.03), t.between(0.02, 0.2), 0
	t.tabulate(t.someRows(), "fit = ['u'], robust = true"+pick(t, "", fmt.Sprint(", error = ", noise)), func() map[string]float64 {
		at, off := span*t.Float64(), noise*t.NormFloat64()
		if row++; t.Float64() < chance {
			off, t.spoilt = pick(t, noise*t.between(8, 30), noise*t.between(8, 300), 9999*size), append(t.spoilt, row)
		}
		return map[string]float64{"t": at, "u": truth(at) + off}
	})
}

// weighed sees only the integral of a field.
func weighed(t *trial) {
	d, size := t.between(0.05, 0.5), t.between(0.1, 10)
	t.add("domain = { x = [0, 1], t = [0, 1] }\nfields.u = {}\ndefine.mass = 'integral(u, x)'\nequations.law = 'u_t = D*u_xx'")
	t.add("conditions = { start = 'u = A*sin(pi*x) at t = 0', walls = 'u = 0 at boundary' }")
	t.unknown("D", d)
	t.unknown("A", size)
	fall := func(time float64) float64 { return size * math.Exp(-d*math.Pi*math.Pi*time) }
	t.ask("u", func(at ...float64) float64 { return fall(at[1]) * math.Sin(math.Pi*at[0]) }, 1, 1)
	t.ask("mass", func(at ...float64) float64 { return fall(at[1]) * 2 / math.Pi }, 1, 1)
	t.observe(t.someRows(), size*t.between(1e-3, 0.02), []string{"t", "mass"}, func() []float64 {
		at := t.Float64()
		return []float64{at, fall(at) * 2 / math.Pi}
	})
}

// prior has two unknowns of which the data sees only the sum. The truth of one is drawn from its prior.
func prior(t *trial) {
	mean := t.between(0.5, 2)
	deviation := mean * t.between(0.01, 0.2)
	k, loss := t.between(1, 3), mean+deviation*t.NormFloat64()
	t.add("domain.t = [0, 1]\nfields.u = {}\nequations.law = 'u_t = -(k + loss)*u'\nconditions.start = 'u = 1 at t = 0'")
	t.add("unknowns.loss = { prior = [%g, %g] }", mean, deviation)
	t.unknown("k", k)
	t.unknowns["loss"], t.onNetwork = loss, t.IntN(3) == 0
	truth := func(at ...float64) float64 { return math.Exp(-(k + loss) * at[0]) }
	t.ask("u", truth, 1)
	t.ask("k*u", func(at ...float64) float64 { return k * truth(at...) }, 1)
	t.observe(t.someRows(), t.between(3e-3, 0.05), []string{"t", "u"}, func() []float64 {
		at := t.Float64()
		return []float64{at, truth(at)}
	})
}

// swing sees two quantities, each with a noise of its own.
func swing(t *trial) {
	damping, turn := t.between(0.1, 1), t.between(2, 5)
	t.add("domain.t = [0, 2]\nfields.u = {}\nequations.law = 'u_tt + 2*c*u_t + k*u = 0'\nconditions = { start = 'u = 0 at t = 0', push = 'u_t = %g at t = 0' }", turn)
	t.add("unknowns = { c = { start = 0.5 }, k = { start = %g } }", turn*turn*t.between(0.7, 1.4))
	t.unknowns = map[string]float64{"c": damping, "k": turn*turn + damping*damping}
	u := func(at ...float64) float64 { return math.Exp(-damping*at[0]) * math.Sin(turn*at[0]) }
	speed := func(at ...float64) float64 {
		return turn*math.Exp(-damping*at[0])*math.Cos(turn*at[0]) - damping*u(at...)
	}
	t.ask("u", u, 2)
	t.ask("u_t^2 + k*u^2", func(at ...float64) float64 { return math.Pow(speed(at...), 2) + t.unknowns["k"]*math.Pow(u(at...), 2) }, 2)
	ofU, ofSpeed := t.between(1e-3, 0.1), t.between(1e-2, 0.5)
	t.tabulate(t.someRows(), "fit = ['u', 'u_t']", func() map[string]float64 {
		at := 2 * t.Float64()
		return map[string]float64{"t": at, "u": u(at) + ofU*t.NormFloat64(), "u_t": speed(at) + ofSpeed*t.NormFloat64()}
	})
}

// rod is a steady fin, with an unknown loss along it and an unknown flux at its end.
func rod(t *trial) {
	m, flux := t.between(1, 4), t.between(0.5, 5)
	t.add("domain.x = [0, 1]\nfields.u = {}\nequations.law = 'u_xx = h*u'\nconditions = { root = 'u = 0 at x = 0', tip = 'u_x = q at x = 1' }")
	t.unknown("h", m*m)
	t.unknown("q", flux)
	truth := func(at ...float64) float64 { return flux * math.Sinh(m*at[0]) / m / math.Cosh(m) }
	t.ask("u", truth, 1)
	t.ask("integral(u)", func(...float64) float64 { return flux * (1 - 1/math.Cosh(m)) / m / m }, 1)
	t.observe(t.someRows(), truth(1)*t.between(1e-3, 0.02), []string{"x", "u"}, func() []float64 {
		x := t.Float64()
		return []float64{x, truth(x)}
	})
}

// open has no conditions, so the data must also settle the start.
func open(t *trial) {
	rate, start := t.between(3, 8), t.between(0.03, 0.3)
	t.add("domain.t = [0, 1]\nfields.u = {}\nequations.law = 'u_t = r*u*(1 - u)'")
	t.unknown("r", rate)
	truth := func(at ...float64) float64 { return 1 / (1 + (1/start-1)*math.Exp(-rate*at[0])) }
	t.ask("u", truth, 1)
	t.ask("u_t", func(at ...float64) float64 { return rate * truth(at...) * (1 - truth(at...)) }, 1)
	t.observe(t.someRows(), t.between(2e-3, 0.05), []string{"t", "u"}, func() []float64 {
		at := t.Float64()
		return []float64{at, truth(at)}
	})
}

// bend is a regression with no equation, whose data may have a gap.
func bend(t *trial) {
	a, b, gap := t.between(2, 12), t.Float64(), pick(t, 0, 0.2, 0.4)
	truth := pick(t, func(x float64) float64 { return math.Log(1 + a*x) }, func(x float64) float64 { return math.Tanh(a * (x - b)) },
		func(x float64) float64 { return x + math.Sin(a*x+6*b)/a })
	t.add("domain.x = [0, 1]\nfields.u = {}\n%s", pick(t, "", "constraints.rises = 'u_x >= 0'"))
	for range 2 {
		t.ask("u", func(at ...float64) float64 { return truth(at[0]) }, 1)
	}
	from := (1 - gap) * t.Float64()
	t.observe(t.someRows(), t.between(3e-3, 0.1), []string{"x", "u"}, func() []float64 {
		x := (1 - gap) * t.Float64()
		if x > from {
			x += gap
		}
		return []float64{x, truth(x)}
	})
}

// probed has scattered readings in place of conditions on its edges.
func probed(t *trial) {
	wave := t.between(1, 4)
	t.onNetwork, t.steps = true, 120
	t.add("domain = { x = [0, 1], y = [0, 1] }\nfields.u = {}\nequations.law = 'u_xx + u_yy = 0'")
	truth := func(at ...float64) float64 { return math.Sin(wave*at[0]) * math.Exp(wave*(at[1]-1)) }
	for range 2 {
		t.ask("u", truth, 1, 1)
	}
	t.observe(t.someRows(), t.between(2e-3, 0.03), []string{"x", "y", "u"}, func() []float64 {
		x, y := t.Float64(), t.Float64()
		return []float64{x, y, truth(x, y)}
	})
}
