package studies

import (
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

const bytesOfNumber = 8

// The shares of the memory that a study may hold from start to end. The rest is for the run that is training.
const shareOfData, shareOfModels = 0.5, 1.0 / 32

// heldData is the data of a study's variants. It differs between them where a varied constant moves the domain.
type heldData struct {
	limit  float64 // of the whole memory
	owners []*problems.Problem
	bytes  float64
}

// add has a variant share what it can with the earlier ones. It refuses before the next is read, if more follow and
// one with as much data of its own would not fit.
func (h *heldData) add(p *problems.Problem, more bool) error {
	tables := slices.Concat(p.Data, p.References)
	first := make([]*float64, len(tables))
	for k, d := range tables {
		first[k] = firstNumber(d)
	}
	for _, owner := range h.owners {
		p.ShareData(owner)
	}
	own := 0.0
	for k, d := range tables {
		if firstNumber(d) == first[k] {
			own += bytesOfNumber * float64(d.Rows()) * float64(len(d.Coordinates)+len(d.Observed))
		}
	}
	if own == 0 {
		return nil
	}
	h.owners, h.bytes = append(h.owners, p), h.bytes+own
	if !more || len(h.owners) == 1 {
		return nil
	}
	what := fmt.Sprintf("holding the different data of %d variants, with room to train,", len(h.owners)+1)
	if err := memory.Check((h.bytes+own)/shareOfData, h.limit, what, "vary fewer values at a time, or use fewer rows"); err != nil {
		return faults.At(p.File, 0, "%v", err)
	}
	return nil
}

// firstNumber tells by its address whether a table has come to share another's memory.
func firstNumber(d *problems.Data) *float64 {
	if d.Rows() == 0 {
		return nil
	}
	return &d.Observed[0][0]
}

// holdWithin drops the parameters of a finished run unless they fit into some bytes, and returns the bytes that are left.
func (r Run) holdWithin(bytes float64) float64 {
	if size := bytesOfNumber * float64(len(r.Outcome.Model.Parameters)); size <= bytes {
		return bytes - size
	}
	r.Outcome.Model.Parameters = nil
	return bytes
}

// LoadParameters must come before the run's model is evaluated, as a study of many large models leaves them on disk.
func (r Run) LoadParameters() error {
	if r.Outcome.Model.Parameters != nil {
		return nil
	}
	saved, err := models.Load(r.Dir)
	if err == nil {
		r.Outcome.Model.Ansatz, r.Outcome.Model.Parameters = saved.Ansatz, saved.Parameters
	}
	return err
}
