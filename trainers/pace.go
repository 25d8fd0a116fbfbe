package trainers

import (
	"cmp"
	"time"
)

// pace is a running mean of the time that some work takes.
type pace struct{ mean time.Duration }

// measure does the work once more, and returns how long that took, less the run's compiling.
func (p *pace) measure(r *run, work func()) time.Duration {
	took := r.timed(work)
	p.mean = (3*cmp.Or(p.mean, took) + took) / 4
	return took
}
