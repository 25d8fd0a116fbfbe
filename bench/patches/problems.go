package main

// cases are stated again in peer.py.
var cases = []struct{ name, text string }{
	{"five-scales", `domain = { x = [0, 1], y = [0, 1] }
		fields.u = {}
		define.truth = "(sin(2*pi*x)*sin(2*pi*y) + sin(4*pi*x)*sin(4*pi*y) + sin(8*pi*x)*sin(8*pi*y) + sin(16*pi*x)*sin(16*pi*y) + sin(32*pi*x)*sin(32*pi*y))/5"
		equations.poisson = "u_xx + u_yy = truth_xx + truth_yy"
		conditions.walls = "u = 0 at boundary"
		exact.u = "truth"`},
	{"narrow-source", `domain = { x = [0, 1], y = [0, 1] }
		fields.u = {}
		define.q = "5000*((x - 0.37)^2 + (y - 0.61)^2)"
		equations.poisson = "u_xx + u_yy = 2e4*(q - 1)*exp(-q)"
		conditions.walls = "u = 0.1*x*y at boundary"
		exact.u = "exp(-q) + 0.1*x*y"`},
	{"l-shape", `domain = { x = [-1, 1], y = [-1, 1] }
		holes.notch = "x > 0 and y < 0"
		fields.u = {}
		define.truth = "(x^2 + y^2)^(1/3)*cos(4/3*atan((x + y)/(sqrt(2*(x^2 + y^2)) + y - x)))"
		equations.laplace = "u_xx + u_yy = 0"
		conditions = { inner = "u = 0 at notch", outer = "u = truth at boundary" }
		exact.u = "truth"`},
}

// varied has no two patches alike, so that none shares another's factors.
const varied = `domain = { x = [0, 1], y = [0, 1] }
	fields.u = {}
	equations.diffusion = "(2 + sin(x + 2*y))*u_xx + (2 + x*y)*u_yy = 1"
	conditions.walls = "u = 0 at boundary"`
