package problems

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// budget counts the parts of expressions that reading has handled. A short text can ask for an endless one, by
// nesting sums or derivatives, or by definitions that build on each other.
type budget struct {
	spent             int
	isOfFile          bool // and not of values that are asked for later
	needsLaterRelease bool // some form was read that the first release lacks
}

const (
	maxWork    = 4_000_000 // a few seconds
	deriveCost = 8         // of a part, against that of reading it
	// What is evaluated together takes memory at each point for every part, and at each neuron for every derivative.
	maxParts       = 100_000
	maxDerivatives = 4096
)

var errTooLarge = errors.New("written out, the expressions up to here are too large; nest fewer sums and derivatives, or use shorter vectors")

func (b *budget) spend(parts int) error {
	b.spent += parts
	if b.spent > maxWork {
		return errTooLarge
	}
	return nil
}

// spendOn pays for looking through a place.
func (b *budget) spendOn(pieces []Piece) error {
	for _, piece := range pieces {
		parts := len(piece.Pins)
		for _, e := range piece.expressions() {
			parts += len(expr.Sorted(e))
		}
		if err := b.spend(parts); err != nil {
			return err
		}
	}
	return nil
}

// checkTogether refuses values that are too large to evaluate in one go. A field's bounds are built into it, so they are
// differentiated with it.
func (s *scope) checkTogether(values []expr.Expr) error {
	derivatives, all := map[expr.Index]bool{}, slices.Clone(values)
	for _, leaf := range expr.Reached(expr.OpField, values...) {
		for _, split := range leaf.Index().Splits() {
			derivatives[split.Left] = true
		}
		if len(derivatives) > maxDerivatives {
			return fmt.Errorf("this takes over %d different derivatives, with those below them; use fewer, or shorter vectors", maxDerivatives)
		}
		for _, bound := range s.Fields[leaf.ID()].bounds() {
			slope, err := s.derive(bound, leaf.Index())
			if err != nil {
				return err
			}
			all = append(all, slope)
		}
	}
	if len(expr.Within(all...)) > maxParts {
		return errTooLarge
	}
	return nil
}

// checkSize refuses terms that are each small enough, but not together.
func (p *Problem) checkSize(*entry) error {
	if err := p.newScope().checkTogether(p.Rows()); err != nil {
		return p.Fault(0, "the terms together: %v", err)
	}
	return nil
}
