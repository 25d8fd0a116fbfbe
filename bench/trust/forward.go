package main

import (
	"fmt"
	"math"
)

var families = []family{{"two-point", twoPoint}, {"oscillator", oscillator}, {"beam", beam}, {"layer", layer}, {"poisson", poisson},
	{"hole", hole}, {"source", narrowSource}, {"heat", heat}, {"wave", wave}, {"transport", transport}, {"front", front},
	{"plate", plate}, {"materials", materials}, {"cube", cube}, {"reaction", reaction},
	{"rate", rate}, {"diffusivity", diffusivity}, {"gain", gain}, {"curve", curve}, {"sensors", sensors}}

func (t *trial) smooth(of string) string {
	return fmt.Sprintf(pick(t, "sin(%g*%s + 0.3)", "exp(%g*%s/4)", "1/(1 + (%g*(%s - 0.4))^2)", "tanh(%g*(%s - 0.6))"), t.between(1, 14), of)
}

// edge is a condition that settles the field's value, or else its slope.
func (t *trial) edge() string {
	return pick(t, "@", "@", "Lx*dn(@) + 2*@", "Lx*dn(@)")
}

func twoPoint(t *trial) {
	t.axis("x", t.length())
	t.field("%s", t.smooth("Xn"))
	t.equation("Lx^2*(1 + %g*Xn)*@_xx + %g*Lx*@_x - %g*@", pick(t, 0, 2.0), pick(t, 0, 3.0), pick(t, 0, t.between(1, 100)))
	t.conditions("@ at x = x0", t.edge()+" at x = x1")
}

func oscillator(t *trial) {
	turns, damping := t.between(2, 200), pick(t, 0, 1.0, -2)
	t.axis("t", t.length())
	t.field("exp(-%g*Tn)*cos(%g*Tn + 1)", damping, turns)
	t.add("equations.law = 'Lt^2*u_tt + %g*Lt*u_t + %.17g*(u - B) = 0'", 2*damping, turns*turns+damping*damping)
	t.conditions("@ at t = t0", "@_t at t = t0")
}

func beam(t *trial) {
	t.axis("x", t.length())
	t.field("%s", t.smooth("Xn"))
	t.equation("Lx^4*@_xxxx + %g*@", pick(t, 0, t.between(1, 1000)))
	far := pick(t, [2]string{"@", "@_xx"}, [2]string{"@_xx", "@_xxx"})
	t.conditions("@ at x = x0", "@_x at x = x0", far[0]+" at x = x1", far[1]+" at x = x1")
}

func layer(t *trial) {
	width := t.between(1e-5, 0.1)
	t.axis("x", t.length())
	t.field("Xn - exp((Xn - 1)/%g)", width)
	if t.IntN(2) == 0 {
		t.add("equations.law = '%g*Lx^2*u_xx = Lx*u_x - A'", width)
	} else {
		t.add("equations.law = '%g^2*Lx^2*u_xx = u - B - A*Xn'", width)
	}
	t.add("constraints.below = 'u <= B + A*Xn'")
	t.condition("ends", "@ at boundary")
}

func (t *trial) rectangle() {
	length := t.length()
	t.axis("x", length)
	t.axis("y", length*pick(t, 1, t.between(0.1, 3)))
}

func poisson(t *trial) {
	t.rectangle()
	t.field("%s", pick(t, t.smooth("Xn")+"*"+t.smooth("Yn"), fmt.Sprintf("sin(%d*pi*Xn)*sin(pi*Yn)", 1+t.IntN(16)), "sin(2*Xn)*exp(2*(y - y0)/Lx)"))
	t.equation("Lx^2*(@_xx + @_yy) + %g*@", pick(t, 0, 0, -20.0, 2))
	t.conditions("@ at x = x0", t.edge()+" at x = x1", t.edge()+" at y = y0", t.edge()+" at y = y1")
}

func hole(t *trial) {
	length, radius := t.length(), t.between(0.01, 0.3)
	t.axis("x", length)
	t.axis("y", length)
	t.add("define.rr = '(Xn - 0.55)^2 + (Yn - 0.45)^2'")
	switch t.IntN(3) {
	case 0:
		t.add("holes.cut = '(Xn - 0.55)^2 + (Yn - 0.45)^2 < %g^2'", radius)
		t.field("%s", pick(t, "log(rr) + Xn", fmt.Sprintf("(Xn - 0.55)*(1 + %g^2/rr)", radius)))
	case 1:
		t.add("holes.cut = 'Xn > %g and Yn > 0.7'", 1-2*radius)
		t.field("exp(2*Xn)*cos(2*Yn)")
	default:
		t.add("holes.cut = 'Xn + Yn > %g'", 2-3*radius)
		t.field("log((Xn - 1.1)^2 + (Yn - 1.1)^2)")
	}
	t.add("equations.law = 'u_xx + u_yy = 0'")
	t.condition("frame", "@ at boundary")
	if t.illPosed = t.IntN(3) == 0; !t.illPosed {
		t.condition("rim", t.edge()+" at cut")
	}
}

// narrowSource has a solution that feels the source far away, however narrow that is.
func narrowSource(t *trial) {
	width, at := t.between(1e-4, 0.05), t.between(0.2, 0.8)
	if t.IntN(2) == 0 {
		t.axis("x", t.length())
		t.field("Xn + (Xn - %g)*erf((Xn - %[1]g)/%g) + %[2]g/sqrt(pi)*exp(-((Xn - %[1]g)/%[2]g)^2)", at, width)
		t.add("equations.law = 'Lx^2*u_xx = A*2/(%g*sqrt(pi))*exp(-((Xn - %g)/%[1]g)^2)'", width, at)
	} else {
		length := t.length()
		t.axis("x", length)
		t.axis("y", length)
		t.add("define.rr = '(Xn - %g)^2 + (Yn - 0.37)^2'", at)
		t.field("Xn + %g*log(rr + %g^2)", t.between(0.003, 0.3), width)
		t.equation("@_xx + @_yy")
	}
	t.condition("frame", "@ at boundary")
}

func heat(t *trial) {
	rate, mode := t.between(0.002, 2), 1+t.IntN(6)
	t.axis("x", t.length())
	t.axis("t", t.length())
	t.field("exp(-%g*pi^2*Tn)*sin(pi*Xn) + %g*exp(-%[1]g*(%[3]d*pi)^2*Tn)*sin(%[3]d*pi*Xn)", rate, pick(t, 0, 0.3), mode)
	t.add("equations.law = 'Lt*u_t = %g*Lx^2*u_xx'\nconstraints.bounded = 'u <= B + 1.3*A'", rate)
	if t.IntN(8) == 0 {
		t.illPosed = true
		t.condition("walls", "@ at boundary")
		t.condition("start", pick(t, "@ at t = t0 and x = x0 + Lx/2", "@ at t = t0 where Xn < 0.7"))
		return
	}
	t.conditions("@ at t = t0", t.edge()+" at x = x0", t.edge()+" at x = x1")
}

func wave(t *trial) {
	speed := t.between(0.3, 12)
	t.axis("x", t.length())
	t.axis("t", t.length())
	t.field("cos(%g*pi*Tn)*sin(pi*Xn) + %g*sin(4*%[1]g*pi*Tn)*sin(4*pi*Xn)", speed, pick(t, 0, 0.03, 0.5))
	t.add("equations.law = 'Lt^2*u_tt = %g^2*Lx^2*u_xx'", speed)
	t.conditions("@ at t = t0", "@_t at t = t0", "@ at x = x0", "@ at x = x1")
}

func transport(t *trial) {
	speed := t.between(0.3, 4)
	t.axis("x", t.length())
	t.axis("t", t.length())
	t.field("sin(3*(Xn - %g*Tn)) + %g*exp(-((Xn - %[1]g*Tn - 0.2)/%[3]g)^2)", speed, pick(t, 0, 1.0), t.between(0.002, 0.2))
	t.add("equations.law = 'Lt*u_t + %g*Lx*u_x = 0'", speed)
	t.conditions("@ at t = t0", "@ at x = x0")
}

func front(t *trial) {
	viscosity := t.between(0.001, 0.2)
	t.axis("x", t.length())
	t.axis("t", t.length())
	t.field("0.5 - 0.5*tanh((Xn - 0.5*Tn - 0.25)/(4*%g))", viscosity)
	t.add("equations.law = 'Lt*u_t + Lx*(u - B)/A*u_x = %g*Lx^2*u_xx'\nconstraints.falls = 'u_x <= 0'", viscosity)
	t.conditions("@ at t = t0", "@ at x = x0", "@ at x = x1")
}

// plate is plane elasticity, a system of two fields.
func plate(t *trial) {
	t.rectangle()
	t.field("%s*(1 + Yn)", t.smooth("Xn"))
	t.add("fields.v = {}\ndefine.other = 'A*cos(2*Xn + Yn)'\nexact.v = 'other'")
	t.add("equations.along = '3*u_xx + u_yy + 2*v_xy = 3*truth_xx + truth_yy + 2*other_xy'")
	t.add("equations.across = 'v_xx + 3*v_yy + 2*u_xy = other_xx + 3*other_yy + 2*truth_xy'")
	t.conditions("@ at y = y0 or y = y1", "v = other at y = y0 or y = y1", "@ at x = x0", "v = other at x = x0",
		"3*u_x + v_y = 3*truth_x + other_y at x = x1", "u_y + v_x = truth_y + other_x at x = x1")
}

// materials has a conductivity that jumps, or changes over a narrow band.
func materials(t *trial) {
	ratio, at := t.between(1.2, 50), t.between(0.2, 0.8)
	t.rectangle()
	if t.IntN(2) == 0 {
		t.add("define.k = '1 + %g*(1 + (Xn - %g)/abs(Xn - %[2]g))/2'", ratio-1, at)
		t.field("min(Xn, %g) + max(Xn - %[1]g, 0)/%g", at, ratio)
	} else {
		width := t.between(1e-4, 0.1)
		t.add("define.k = '1/(1 + %g*(1 + tanh((Xn - %g)/%g))/2)'", ratio-1, at, 2*width)
		t.field("Xn + %g*(max(Xn - %g, 0) + %g*log(1 + exp(-abs(Xn - %[2]g)/%[3]g)))", ratio-1, at, width)
	}
	t.add("equations.law = 'd(k*u_x, x) + d(k*u_y, y) = 0'")
	t.condition("ends", "@ at x = x0 or x = x1")
	t.condition("sides", "u_y = 0 at y = y0 or y = y1")
}

func cube(t *trial) {
	t.rectangle()
	t.axis("t", t.length())
	t.field("exp(-Tn)*sin(%g*Xn + 1)*cos(2*Yn)", t.between(1, 10))
	t.equation("Lt*@_t - %g*Lx^2*(@_xx + @_yy)", t.between(0.02, 1))
	t.conditions("@ at t = t0", "@ at x = x0 or x = x1", "@ at y = y0", t.edge()+" at y = y1")
}

// reaction is nonlinear: logistic growth from a small seed, or a cubic sink.
func reaction(t *trial) {
	if t.IntN(2) == 0 {
		rate := t.between(1, 25)
		t.axis("t", t.length())
		t.field("1/(1 + %g*exp(-%g*Tn))", math.Exp(rate/2), rate)
		t.add("equations.law = 'Lt*u_t = %g*(u - B)*(1 - (u - B)/A)'\nconstraints.rises = 'u_t >= 0'", rate)
		t.conditions("@ at t = t0")
		return
	}
	t.rectangle()
	t.field("%s*cos(Yn)", t.smooth("Xn"))
	t.equation("Lx^2*(@_xx + @_yy) - %g*A*((@ - B)/A)^3", t.between(0.1, 30))
	t.conditions("@ at x = x0 or x = x1", "@ at y = y0", "@ at y = y1")
}
