// Package collapsed lays out derivatives so that a graph for them is the same size in any number of coordinates.
//
// It takes a network and the derivatives that are wanted of it, and gives a [Pass]: directions, called lanes, along which
// unmixed derivatives are taken side by side. A sum of those derivatives goes through the network as one stream, which is
// known as collapsed Taylor mode. A [Device] runs such passes for Gauss-Newton in its dual form.
package collapsed

import "github.com/dcpinn/dcpinn/internal/core/networks"

// Layout is all that a device's programs depend on.
type Layout struct {
	Ansatz  *networks.Ansatz // each of whose networks has one output
	Own     []Own            // of each network
	Batches []Batch
}

// Own describes a network's first inputs, which each depend on one coordinate alone: the first feature of every
// coordinate in turn, then the second, and so on. Their derivatives along other lanes are 0, and are never stored.
type Own struct{ Features, Coordinates int }

// Inputs counts them.
func (o Own) Inputs() int { return o.Features * o.Coordinates }

// Batch is points that go through the networks together. Each is one row of the Jacobian.
type Batch struct {
	Points int     // a multiple of the number of devices
	Passes []*Pass // of each network, or nil if the batch does not use it
}

// Columns hold a number for each point of a batch.
type Columns [][]float64

// Seeds are the slopes of a batch's rows.
type Seeds struct {
	Networks []Columns // by each of a pass's Derivatives
	Unknowns Columns
}

// Device holds the parameters, the points and the Jacobian J of one step. Each call needs the one before it.
type Device interface {
	// Derivatives takes the Inputs of each batch's passes, and gives their Derivatives.
	Derivatives(parameters []float64, inputs [][]Columns) ([][]Columns, error)
	// Gram forms J·Jᵀ, with the batches' rows in turn, and gives its diagonal.
	Gram(seeds []Seeds) ([]float64, error)
	// Solve gives y = (J·Jᵀ + diag(damping))⁻¹·residuals, and Jᵀ·y. Both are nil if rounding spoils the factors.
	Solve(damping, residuals []float64) (y, step []float64, err error)
	// Close frees the device's memory.
	Close()
}
