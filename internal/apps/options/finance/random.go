package finance

import (
	"encoding/binary"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// Each use of randomness has its own stream, so that changing the noise or the paths leaves the rest as it was.
const (
	contractStream = iota
	noiseStream
	pathStreams // and upwards, one a batch
)

// stream returns the generator of one use. ChaCha8 makes neighbouring seeds and uses independent.
func stream(seed, use uint64) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], use)
	return rand.New(rand.NewChaCha8(key))
}

// truncatedNormal draws a standard normal variable on the condition that it lies in (low, high].
func truncatedNormal(random *rand.Rand, low, high float64) float64 {
	normal := distuv.UnitNormal
	for {
		p := normal.CDF(high) - random.Float64()*(normal.CDF(high)-normal.CDF(low))
		if v := normal.Quantile(p); low < v && v <= high { // rounding can push it out
			return v
		}
	}
}
