package problems

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// otherFunctions says what to write for the functions of other languages. None is a slip for a built-in one that is spelt alike.
var otherFunctions = map[string]string{
	"log2": "log(x)/log(2)", "log1p": "log(1 + x)", "lg": "log10(x)", "expm1": "exp(x) - 1", "exp2": "2^x", "exp10": "10^x", "cbrt": "x^(1/3)",
	"sqr": "x^2, or sqrt(x) for the root", "square": "x^2", "power": "x^y", "hypot": "sqrt(x^2 + y^2)", "norm": "sqrt(dot(v, v))",
	"sec": "1/cos(x)", "csc": "1/sin(x)", "cosec": "1/sin(x)", "cot": "1/tan(x)", "sech": "1/cosh(x)", "csch": "1/sinh(x)", "coth": "1/tanh(x)",
	"acot": "atan(1/x)", "asec": "acos(1/x)", "acsc": "asin(1/x)", "acosh": "log(x + sqrt(x^2 - 1))", "atanh": "log((1 + x)/(1 - x))/2",
	"arcsin": "asin(x)", "arccos": "acos(x)", "arctan": "atan(x)", "arctan2": "atan2(y, x)", "arcsinh": "asinh(x)",
	"arccosh": "log(x + sqrt(x^2 - 1))", "arctanh": "log((1 + x)/(1 - x))/2", "sinc": "if(x = 0, 1, sin(x)/x)",
	"sind": "sin(x*pi/180)", "cosd": "cos(x*pi/180)", "tand": "tan(x*pi/180)", "sinpi": "sin(pi*x)", "cospi": "cos(pi*x)",
	"erfi": "2/sqrt(pi)*integral(exp(s^2), s, 0, x)", "erfcx": "exp(x^2)*erfc(x)", "logit": "log(x/(1 - x))", "expit": "1/(1 + exp(-x))",
	"sigmoid": "1/(1 + exp(-x))", "relu": "max(x, 0)", "clip": "min(max(x, a), b)", "clamp": "min(max(x, a), b)",
	"maximum": "max(a, b)", "minimum": "min(a, b)", "fabs": "abs(x)", "sgn": "sign(x)", "heaviside": "step(x)", "dirac": "delta(x - a)",
	"diracdelta": "delta(x - a)", "ifelse": "if(x < 1, a, b)", "piecewise": "if(x < 1, a, b)", "int": "integral(u, x)", "integrate": "integral(u, x)",
	"quad": "integral(u, x)", "mean": "integral(u, x)/integral(1, x)", "diff": "d(u, x)", "derivative": "d(u, x)", "lap": "laplacian(u)",
	"laplace": "laplacian(u)", "gradient": "grad(u)", "divergence": "div(v)", "curl": "its parts, as v_x - u_y", "real": "re(h)", "imag": "im(h)",
	"arg": "atan2(im(h), re(h))", "angle": "atan2(im(h), re(h))", "conjugate": "conj(h)",
}

func (p *Problem) unknownFunction(name string) error {
	if instead := otherFunctions[strings.ToLower(name)]; instead != "" {
		return fmt.Errorf("unknown function %q; write %s", name, instead)
	}
	known := functionNames()
	for _, other := range slices.Sorted(maps.Keys(p.symbols)) {
		if s := p.symbols[other]; s.isFunction() || s.table == "curves" || s.law != nil {
			known = append(known, other)
		}
	}
	if nearest := faults.Nearest(name, known); nearest != "" {
		return fmt.Errorf("unknown function %q; did you mean %q?", name, nearest)
	}
	return fmt.Errorf("unknown function %q; give its values under [curves], or build it from %s", name, strings.Join(functionNames(), " "))
}

func isInfinity(name string) bool {
	return slices.Contains([]string{"inf", "infinity", "infty", "oo", "∞"}, strings.ToLower(strings.Trim(name, "+-− ")))
}

func (p *Problem) unknownName(name string) error {
	switch {
	case name == "e":
		return errors.New(`unknown name "e"; write exp(...) for its powers, and 1e-3 with no space`)
	case name == "i":
		return errors.New(`unknown name "i"; it is the imaginary unit once a field has complex = true, and an index in sum(i, ...) or after "for i"`)
	case isInfinity(name):
		return fmt.Errorf("%s is no number; end the range where the solution has died away, and use that end in its place", name)
	case strings.Contains(name, "π"):
		return fmt.Errorf("unknown name %q; a product needs a *, as in 2*π*x", name)
	case firstFunctions[name] != nil || laterFunctions[name] != nil:
		return fmt.Errorf("%s is a function; give it its arguments in brackets, or declare it under [constants]", name)
	}
	known := append(slices.Sorted(maps.Keys(p.symbols)), "pi")
	if base, _, _ := p.splitDerivative(name); base != "" && len(p.Coordinates) > 0 {
		return p.unknownDerivative(name, base)
	}
	if cut := strings.LastIndex(name, "_"); cut > 0 {
		if _, ok := p.spellCoordinates(name[cut+1:]); ok {
			functions := slices.DeleteFunc(slices.Clone(known), func(other string) bool { return p.lookUp(other) == nil || !p.lookUp(other).isFunction() })
			if nearest := faults.Nearest(name[:cut], functions); nearest != "" {
				return fmt.Errorf("unknown name %q; did you mean %q?", name, nearest+name[cut:])
			}
		}
	}
	if nearest := faults.Nearest(name, known); nearest != "" {
		return fmt.Errorf("unknown name %q; did you mean %q?", name, nearest)
	}
	for cut := range name {
		if p.isKnown(name[:cut]) && p.isKnown(name[cut:]) {
			return fmt.Errorf("unknown name %q; declare it, or for a product write %s*%s", name, name[:cut], name[cut:])
		}
	}
	return fmt.Errorf("unknown name %q; declare it under [constants], [define] or [fields], or use one of %s", name, brief(known))
}

// unknownDerivative only mends the case of a letter, as any other coordinate would make another derivative.
func (p *Problem) unknownDerivative(name, base string) error {
	text := fmt.Sprintf("unknown name %q: after %s_ come coordinates (%s)", name, base, brief(p.CoordinateNames()))
	mended := base + "_"
	for _, letter := range name[len(base)+1:] {
		mended += cmp.Or(faults.Nearest(string(letter), p.CoordinateNames()), string(letter))
	}
	if p.isKnown(mended) {
		return fmt.Errorf("%s; did you mean %q?", text, mended)
	}
	return fmt.Errorf("%s; use those, or declare the name", text)
}

// errEndlessRange shows both ways to a finite one.
func errEndlessRange(c string) error {
	return fmt.Errorf("a range must be finite; end it where the solution has died away, as in %s = [0, 20], "+
		"or solve in z = [0, 1] with %[1]s = \"z/(1 - z)\" under [define], and (1 - z)^2*u_z for u_%[1]s", c)
}

// errFreeBoundary shows the change of coordinate that fixes one.
func errFreeBoundary(c, field string) error {
	return fmt.Errorf("a place cannot use a field, so fix the moving boundary by a change of coordinate: solve in z = [0, 1], where %s = z*%s, "+
		"with u_z/%[2]s for u_%[1]s and u_t - z*%[2]s_t/%[2]s*u_z for u_t, and write \"at z = 1\"", c, field)
}
