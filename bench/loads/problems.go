//go:build linux

package main

import (
	"fmt"
	"math"
	"strings"
)

// load is a problem that is large in one way.
type load struct {
	name string
	text func() string
}

var loads = []load{
	{"holes", func() string {
		return "domain = { x = [0, 1], y = [0, 1] }\nfields.u = {}\nequations.flat = 'u_xx + u_yy = 0'\nconditions.frame = 'u = x*y at boundary'\n" +
			repeat(100, "\n", func(k int) string {
				return fmt.Sprintf("holes.h%d = '(x - %g)^2 + (y - %g)^2 < 0.02^2'", k, float64(k%10)/10+0.05, float64(k/10)/10+0.05)
			}) + "\nconditions.rims = 'u = x*y at " + repeat(100, " or ", func(k int) string { return fmt.Sprint("h", k) }) + "'"
	}},
	{"sensors", func() string {
		return "domain.x = [0, 1]\nunknowns.k = { start = 2 }\nfields.u = {}\nequations.wave = 'u_xx = -k*u'\n" + readings(41)
	}},
	{"places", func() string { return "domain.x = [0, 1]\nfields.u = {}\n" + readings(100) }},
	{"wheres", func() string {
		return "domain = { x = [0, 1], t = [0, 1] }\nfields.u = {}\nconditions = { start = 'u = sin(pi*x) at t = 0', walls = 'u = 0 at boundary' }\n" +
			repeat(100, "\n", func(k int) string {
				return fmt.Sprintf("equations.e%d = 'u_t = 0.1*u_xx where %g <= x <= %g'", k, float64(k)/100, float64(k+1)/100)
			})
	}},
	{"fourth", func() string {
		return "domain.x = [0, 1]\nfields.u = {}\nequations.beam = 'w_xxxx = 1'\nconstraints.load = 'w_xxxx >= 0'\n" +
			"conditions = { held = 'u = 0 at boundary', clamped = 'u_x = 0 at boundary' }\ndefine.w = 'u + " +
			repeat(100, " + ", func(k int) string { return fmt.Sprintf("1e-4*tanh(%g*u + x)*exp(-%[1]g*u^2)", 1+float64(k)/100) }) + "'"
	}},
	{"fields", func() string {
		return "domain.t = [0, 1]\n" + repeat(200, "\n", func(k int) string {
			return fmt.Sprintf("fields.y%d = {}\nequations.e%[1]d = 'y%[1]d_t = y%d - 2*y%[1]d'\nconditions.c%[1]d = 'y%[1]d = 1 at t = 0'", k, max(k-1, 0))
		})
	}},
}

func readings(n int) string {
	return repeat(n, "\n", func(k int) string {
		x := float64(k) / float64(n-1)
		return fmt.Sprintf("conditions.c%d = 'u = %.4f at x = %g'", k, math.Sin(x), x)
	})
}

func repeat(n int, between string, part func(k int) string) string {
	parts := make([]string, n)
	for k := range parts {
		parts[k] = part(k)
	}
	return strings.Join(parts, between)
}
