// Package format1 opens the checkpoints of the first release.
//
// It takes the body of such a file and its problem, and gives the body in format 2. Format 1 told terms by their
// positions, and left some decisions to be derived again. So this package holds its own copy of the rules of that
// release, and must not call those of today's solvers. Nothing here is to change.
package format1

import (
	"github.com/fxamacker/cbor/v2"
)

// kept is a part that format 2 has unchanged, and that passes through unread.
type kept = cbor.RawMessage

// table is a CBOR map whose keys are all kept, but for those that are taken out of it.
type table map[string]kept

type run struct {
	Statement map[string]string `cbor:"statement"`
	Random    kept              `cbor:"random"`
	Steps     kept              `cbor:"gauss_newton_steps"`
	Optimiser optimiser         `cbor:"optimiser"`
	Last      table             `cbor:"last"`
	History   kept              `cbor:"history"`
	Seconds   kept              `cbor:"seconds"`
}

// optimiser holds the parts that an optimiser, and those inside it, had filled in.
type optimiser struct {
	Loss    table   `cbor:"loss"`
	Adam    table   `cbor:"adam"`
	LBFGS   table   `cbor:"lbfgs"`
	Network table   `cbor:"gauss_newton"`
	March   table   `cbor:"march"`
	Search  *search `cbor:"search"`
}

type search struct {
	Attempts []attempt `cbor:"attempts"`
	Tried    kept      `cbor:"tried"`
	Current  kept      `cbor:"current"`
	Decided  kept      `cbor:"decided"`
}

type attempt struct {
	Optimiser optimiser `cbor:"optimiser"`
	State     table     `cbor:"state"`
	Error     kept      `cbor:"error"`
}

// sample holds each set once, and for each term the number of its set or -1.
type sample struct {
	Sets kept  `cbor:"sets"`
	Of   []int `cbor:"of"`
}
