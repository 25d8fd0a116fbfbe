package main

import "math"

func (t *trial) noise() float64 { return pick(t, 0, t.between(1e-4, 0.1), t.between(1e-3, 0.1)) }

func (t *trial) rows() int { return int(t.between(8, 400)) }

// unknown starts up to five times off.
func (t *trial) unknown(name string, truth float64) {
	if t.unknowns == nil {
		t.unknowns = map[string]float64{}
	}
	t.unknowns[name] = truth
	t.add("unknowns.%s = { start = %g, min = 0 }", name, truth*t.between(0.2, 5))
}

// rate's twin has two unknowns of which only the product counts.
func rate(t *trial) {
	span, size := t.length(), t.between(1e-3, 1e4)
	k := t.between(0.5, 6) / span
	t.add("domain.t = [0, %g]\nfields.u = {}\nexact.u = '%g*exp(-%.17g*t)'", span, size, k)
	t.unknown("k", k)
	if t.illPosed = t.IntN(4) == 0; t.illPosed {
		t.unknown("q", 1)
		t.add("equations.law = 'u_t = -q*k*u'")
	} else {
		t.add("equations.law = 'u_t = -k*u'")
	}
	t.observe(t.rows(), size*t.noise(), []string{"t", "u"}, func() []float64 {
		at := span * t.Float64()
		return []float64{at, size * math.Exp(-k*at)}
	})
}

// diffusivity is seen at one sensor, or everywhere.
func diffusivity(t *trial) {
	d, sensor := t.between(0.02, 0.5), t.IntN(2) == 0
	t.add("domain = { x = [0, 1], t = [0, 1] }\nfields.u = {}\nexact.u = 'exp(-%g*4*t)*cos(2*x)'", d)
	t.unknown("D", d)
	t.add("equations.law = 'u_t = D*u_xx'\nconditions.start = 'u = cos(2*x) at t = 0'\nconditions.middle = 'u_x = 0 at x = 0'")
	t.add("conditions.surface = 'u_x = -2*tan(2)*u at x = 1'")
	t.observe(t.rows(), t.noise()/2, []string{"x", "t", "u"}, func() []float64 {
		x, at := t.Float64(), t.Float64()
		if sensor {
			x = 0.2
		}
		return []float64{x, at, math.Exp(-4*d*at) * math.Cos(2*x)}
	})
}

// gain sees the field through a factor. Its twin has no start, so the two can be traded.
func gain(t *trial) {
	g, k := t.between(0.01, 100), t.between(0.5, 4)
	t.add("domain.t = [0, 1]\nfields.u = {}\nexact.u = 'exp(-%g*t)'\ndefine.signal = 'g*u'\nequations.law = 'u_t = -k*u'", k)
	t.unknown("g", g)
	t.unknown("k", k)
	t.conditions("u = 1 at t = 0")
	t.observe(t.rows(), g*t.noise(), []string{"t", "signal"}, func() []float64 {
		at := t.Float64()
		return []float64{at, g * math.Exp(-k*at)}
	})
}

// curve is a regression under true constraints, whose data may have a gap.
func curve(t *trial) {
	bend, gap := t.between(2, 30), pick(t, 0, 0, 0.2, 0.5)
	t.add("domain.x = [0, 1]\nfields.u = {}\nexact.u = 'log(1 + %g*x)'", bend)
	t.add("%s", pick(t, "", "constraints.rises = 'u_x >= 0'", "constraints = { rises = 'u_x >= 0', concave = 'u_xx <= 0' }"))
	from := pick(t, 0, 0.3, 1-gap)
	t.observe(t.rows(), 2*t.noise(), []string{"x", "u"}, func() []float64 {
		x := (1 - gap) * t.Float64()
		if x > from {
			x += gap
		}
		return []float64{x, math.Log(1 + bend*x)}
	})
}

// sensors has no conditions: scattered readings stand in for them, over all of the domain or a part.
func sensors(t *trial) {
	wave, reach := t.between(1, 6), pick(t, 1, 1, 0.5)
	t.add("domain = { x = [0, 1], y = [0, 1] }\nfields.u = {}\nexact.u = 'sin(%g*x)*exp(%[1]g*(y - 1))'\nequations.law = 'u_xx + u_yy = 0'", wave)
	t.observe(t.rows(), t.noise()/3, []string{"x", "y", "u"}, func() []float64 {
		x, y := t.Float64(), reach*t.Float64()
		return []float64{x, y, math.Sin(wave*x) * math.Exp(wave*(y-1))}
	})
}
