package charts

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// axis places values between 0 and 1.
type axis struct {
	place func(value float64) float64
	ticks func(most int) []tick // rising, and no more than about that many
}

type tick struct {
	value float64
	label string
}

func linearAxis(r Range) axis {
	return axis{r.fraction, func(most int) []tick { return linearTicks(r, most) }}
}

// logAxis spans a range of positive values. If floor is not empty, it labels a row beneath them for all other values.
func logAxis(r Range, floor string) axis {
	if r.span() < 1e-12*r.Max {
		r = Range{r.Min / 2, r.Max * 2}
	}
	// Logarithms of ratios would overflow on a wide range, and differences of logarithms lose a narrow one.
	log := math.Log10
	if r.Max < 2*r.Min {
		log = func(v float64) float64 { return math.Log10(v / r.Min) }
	}
	logs := Range{log(r.Min), log(r.Max)}.padded(0.04)
	start := 0.0
	if floor != "" {
		start = 0.11
	}
	place := func(v float64) float64 {
		if v < smallest {
			return 0.03
		}
		return start + (1-start)*logs.fraction(log(v))
	}
	return axis{place, func(most int) []tick {
		var ticks []tick
		if r.Max < 10*r.Min {
			ticks = linearTicks(r, most-1)
		} else {
			ticks = logTicks(logs, most)
		}
		if floor != "" {
			ticks = slices.Insert(ticks, 0, tick{0, floor})
		}
		return ticks
	}}
}

// powerAxis places logarithms evenly, and labels them with their powers.
func powerAxis(logs Range) axis {
	return axis{logs.fraction, func(most int) []tick {
		ticks := logTicks(logs, most)
		if len(ticks) < 2 {
			ticks = linearTicks(Range{math.Pow(10, logs.Min), math.Pow(10, logs.Max)}, most-1)
		}
		for i := range ticks {
			ticks[i].value = math.Log10(ticks[i].value)
		}
		return ticks
	}}
}

// symlogAxis is linear near zero and logarithmic beyond ±unit, a power of ten. The range holds zero.
func symlogAxis(r Range, unit float64) axis {
	// An end that nearly reaches a power of ten goes on to it, to gain a tick.
	reach := func(v float64) float64 {
		if v < unit {
			return v
		}
		return max(v, math.Pow10(exponent(2*v)))
	}
	r = Range{-reach(-r.Min), reach(r.Max)}
	warp := func(v float64) float64 { return math.Asinh(5 * (v / unit)) } // puts ±unit about a decade's width from 0
	warped := Range{warp(r.Min), warp(r.Max)}
	return axis{func(v float64) float64 { return warped.fraction(warp(v)) }, func(most int) []tick {
		stride := int(math.Ceil(warped.span() / math.Ln10 / float64(most)))
		ticks := []tick{{0, "0"}}
		for e := exponent(unit) + stride - 1; math.Pow10(e) <= r.magnitude(); e += stride {
			v := math.Pow10(e)
			if v <= r.Max {
				ticks = append(ticks, tick{v, number(v, 1)})
			}
			if -v >= r.Min {
				ticks = slices.Insert(ticks, 0, tick{-v, number(-v, 1)})
			}
		}
		return ticks
	}}
}

// linearTicks returns the multiples of the least step of 1, 2 or 5 times a power of ten that gives at most most
// ticks, but two at least. Labels have just the digits that tell them apart.
func linearTicks(r Range, most int) []tick {
	var step, first, last float64
	var power int
search:
	for e := exponent(r.span()) - 2; ; e++ {
		for _, digit := range []float64{1, 2, 5} {
			s := digit * math.Pow10(e)
			from, to := math.Ceil(r.Min/s-1e-6), math.Floor(r.Max/s+1e-6)
			if to <= from {
				break search
			}
			step, first, last, power = s, from, to, e
			if to-from < float64(most) {
				break search
			}
		}
	}
	var ticks []tick
	for k := first; k <= last; k++ {
		v := k * step
		switch {
		case k == 0:
			ticks = append(ticks, tick{0, "0"})
		case plain(max(-first, last) * step):
			ticks = append(ticks, tick{v, minus(strconv.FormatFloat(v, 'f', max(-power, 0), 64))})
		default:
			ticks = append(ticks, tick{v, scientific(v, exponent(v)-power+1)})
		}
	}
	return ticks
}

// logTicks marks powers of ten within a range of logarithms, and their doubles and halves where there is room.
func logTicks(logs Range, most int) []tick {
	digits, stride := []float64{1}, int(math.Ceil(logs.span()/float64(most)))
	if 3*logs.span() <= float64(most) {
		digits = []float64{1, 2, 5}
	}
	format := scientific
	if plain(math.Pow(10, logs.Min)) && plain(math.Pow(10, logs.Max)) {
		format = number
	}
	var ticks []tick
	for e := int(math.Floor(logs.Min)); float64(e) <= logs.Max; e++ {
		for _, digit := range digits {
			v := digit * math.Pow10(e)
			if e%stride == 0 && v >= smallest && drawable(v) && math.Log10(v) >= logs.Min && math.Log10(v) <= logs.Max {
				ticks = append(ticks, tick{v, format(v, 1)})
			}
		}
	}
	return ticks
}

// exponent returns the power of ten of a number's first digit.
func exponent(v float64) int { return int(math.Floor(math.Log10(math.Abs(v)) + 1e-13)) }

// plain tells whether a magnitude reads well without an exponent.
func plain(v float64) bool { return v >= 1e-3 && v < 1e6 }

// number writes v to so many significant digits, or to its units if those are more.
func number(v float64, digits int) string {
	switch {
	case v == 0:
		return "0"
	case !plain(math.Abs(v)):
		return scientific(v, digits)
	}
	return minus(trimZeros(strconv.FormatFloat(v, 'f', max(digits-1-exponent(v), 0), 64)))
}

func scientific(v float64, digits int) string {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(v, 'e', max(digits-1, 0), 64), "e")
	if e, _ := strconv.Atoi(power); e != 0 {
		return minus(trimZeros(mantissa) + "e" + strconv.Itoa(e))
	}
	return minus(trimZeros(mantissa))
}

func trimZeros(decimal string) string {
	if !strings.Contains(decimal, ".") {
		return decimal
	}
	return strings.TrimSuffix(strings.TrimRight(decimal, "0"), ".")
}

func minus(text string) string { return strings.ReplaceAll(text, "-", "−") }
