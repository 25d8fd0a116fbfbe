package proofs

import (
	"context"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

const (
	climbers      = 12
	triesEachMove = 8
	// Points are apart if they differ by this share of the domain in some coordinate.
	startsApart, peaksApart = 0.03, 0.004
)

// climb moves the highest peaks uphill, by random steps that lengthen after a success and shorten after a failure.
// It needs no slope, so kinks, edges and curved places do not hinder it.
func (s *search) climb(ctx context.Context, moves int) {
	most := max(climbers, s.wanted)
	if slices.ContainsFunc(s.peaks, func(p peak) bool { return p.climbed }) {
		s.keepApart(most+climbers, peaksApart)
	} else {
		s.keepApart(most, startsApart)
	}
	var climbing []peak
	for i, p := range s.peaks {
		s.peaks[i].climbed = true
		if !p.climbed && (len(climbing) < climbers || p.excess > s.slack) {
			p.stride, p.climbed = startsApart/2, true
			climbing = append(climbing, p)
		}
	}
	for ; moves > 0 && ctx.Err() == nil && len(climbing) > 0; moves-- {
		var tries []peak
		for _, p := range climbing {
			for range triesEachMove {
				tries = append(tries, s.beside(p))
			}
		}
		set, origins := s.settle(tries)
		before := slices.Clone(climbing)
		for i, excess := range s.measure(set) {
			if p := &climbing[origins[i]/triesEachMove]; excess > p.excess && numbers.IsFinite(excess) {
				p.at, p.excess = set.Point(i), excess
			}
		}
		for k := range climbing {
			if p := &climbing[k]; p.excess > before[k].excess {
				p.stride = min(1.5*p.stride, 0.5)
			} else {
				p.stride /= 3
			}
		}
	}
	s.peaks = append(climbing, s.peaks...)
	s.keepApart(most+climbers, peaksApart)
}

// beside moves a point along some of its coordinates, which lets it slide along a face.
func (s *search) beside(p peak) peak {
	random, coordinates := s.sampler.Random, s.model.Problem.Coordinates
	p.at = slices.Clone(p.at)
	for range 1 + random.IntN(2*len(coordinates)) {
		c := random.IntN(len(coordinates))
		p.at[c] += p.stride * coordinates[c].Width() * random.NormFloat64()
	}
	return p
}
