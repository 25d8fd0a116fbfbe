package problems

import (
	"math"
)

func (p *Problem) readUnknowns(root *entry) error {
	for _, e := range root.get("unknowns").list() {
		if err := e.table("{ start = 1 }", "start", "min", "max", "prior", "each"); err != nil {
			return err
		}
		u := Unknown{Name: e.key, Min: math.Inf(-1), Max: math.Inf(1), line: e.line, entry: e}
		for _, part := range e.children {
			if part.key == "each" {
				continue
			}
			if part.key == "prior" {
				var err error
				if u.prior, err = p.readPrior(part); err != nil {
					return err
				}
				continue
			}
			number, err := p.numberOf(part.value)
			if err != nil {
				return part.blame(err)
			}
			*map[string]*float64{"start": &u.Start, "min": &u.Min, "max": &u.Max}[part.key] = number
		}
		if e.get("start") == nil {
			u.Start = startWithin(u.Min, u.Max)
			if u.prior != nil && u.Min < u.prior.mean && u.prior.mean < u.Max {
				u.Start = u.prior.mean
			}
		}
		if u.Min >= u.Max || u.Start < u.Min || u.Start > u.Max {
			return e.fault("start is %g, min %g and max %g; put start between them, and min below max", u.Start, u.Min, u.Max)
		}
		p.Unknowns = append(p.Unknowns, u)
	}
	return nil
}

func startWithin(low, high float64) float64 {
	switch {
	case !math.IsInf(low, 0) && !math.IsInf(high, 0):
		return (low + high) / 2
	case low >= 1:
		return 2 * low
	case high <= 1:
		return high - max(math.Abs(high), 1)
	}
	return 1
}
