package main

import (
	"fmt"
)

// Each of these families has an objective whose minimum is known. An ill-posed twin has none, or many.
var objectives = []family{{"energy", energy}, {"contact", contact}, {"steering", steering}, {"heater", heater}}

// energy pulls a field toward a truth, in a norm that may be nonlinear and that may leave a constant free or the slope unbounded.
func energy(t *trial) {
	t.axis("x", t.length())
	stretch, shape := "(Lx*(u_x - truth_x)/A)^2", t.smooth("Xn")
	if t.IntN(3) == 0 {
		t.axis("y", t.length())
		stretch, shape = stretch+" + (Ly*(u_y - truth_y)/A)^2", shape+"*"+t.smooth("Yn")
	}
	t.field("%s", shape)
	size, density := pick(t, 1, t.between(1e-8, 1e8)), fmt.Sprintf(pick(t, "%s", "sqrt(1 + %s)", "%s + (%[1]s)^2"), stretch)
	if t.IntN(4) > 0 {
		t.condition("held", "@ at x = x0")
	} else {
		t.illPosed, density = true, density+pick(t, "", " - u/A")
	}
	t.add("minimize.energy = '%g*integral(%s)'", size, density)
}

// contact lays a heavy string on a floor, or bounds its slope.
func contact(t *trial) {
	free := t.between(0.02, 0.45) // of the length, at each end
	t.axis("x", t.length())
	t.add("define.edge = 'min(Xn, 1 - Xn)'")
	if t.IntN(2) == 0 {
		t.field("(max(%g - edge, 0)^2 - %[1]g^2)/2", free)
		t.add("constraints.floor = 'u >= B - A*%g^2/2'", free)
	} else {
		t.field("-%g*edge + max(edge - %g, 0)^2/2", 0.5-free, free)
		t.add("constraints.slope = 'abs(Lx*u_x/A) <= %g'", 0.5-free)
	}
	t.add("conditions.ends = 'u = B at boundary'\nminimize.energy = 'integral((Lx*u_x/A)^2/2 + u/A)'")
}

// steering moves a mass as far as a bounded thrust allows, and stops it. Its twin has no bound.
func steering(t *trial) {
	brake := t.between(0.2, 5)
	turn := brake / (1 + brake)
	t.axis("t", t.length())
	t.field("min(Tn, %.17g)^2/2 + max(Tn - %[1]g, 0)*(%.17[1]g - %[2]g*(Tn - %.17[1]g)/2)", turn, brake)
	bounds := fmt.Sprintf("min = %g, max = 1", -brake)
	if t.illPosed = t.IntN(4) == 0; t.illPosed {
		bounds = ""
	}
	t.add("fields.q = { %s }\nexact.q = 'if(Tn < %.17g, 1, %g)'", bounds, turn, -brake)
	t.add("equations.law = 'Lt^2*u_tt = A*q'\nconditions = { start = 'u(t0) = B', rest = 'u_t = 0 at t = t0 or t = t1' }\nminimize.reach = '-u(t1)'")
}

// heater is the control of a plate by a bounded source, with a target that is made from the state and its adjoint.
func heater(t *trial) {
	price, most := t.between(1e-5, 1e-1), t.between(0.3, 1.5)
	t.axis("x", 1)
	t.axis("y", 1)
	t.field("sin(pi*Xn)*sin(pi*Yn)")
	t.add("define.wish = 'sin(%d*pi*Xn)*sin(pi*Yn)'\ndefine.best = 'max(min(wish, %g), -%[2]g)'", 1+t.IntN(3), most)
	t.add("fields.q = { min = %g, max = %g }\nexact.q = 'best'\nconditions.rim = 'u = B at boundary'", -most, most)
	t.add("equations.law = '-laplacian(u - truth)/A = q - best'")
	t.add("minimize.cost = 'integral(((u - truth)/A + %g*laplacian(wish))^2 + %[1]g*q^2)'", price)
}
