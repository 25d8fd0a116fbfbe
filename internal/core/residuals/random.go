package residuals

import (
	"math/rand/v2"

	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Stream is one use of chance. Each has its own numbers, so that one seed gives every method the same start.
type Stream uint64

// The streams. Their order decides what a seed gives.
const (
	WeightStream Stream = iota
	TrainingStream
	FreshStream
	holdoutStream
	ScaleStream
	EstimateStream
	BestModelStream
	AuditStream
)

// NewSource starts a stream from the problem's seed.
func NewSource(p *problems.Problem, stream Stream) *rand.PCG {
	return rand.NewPCG(uint64(p.Settings.Seed), uint64(stream))
}

// NewRandom draws from NewSource.
func NewRandom(p *problems.Problem, stream Stream) *rand.Rand { return rand.New(NewSource(p, stream)) }
