package problems

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// readStarts gives each field its first guess, if it has one. An unknown in it stands for its own start.
func (p *Problem) readStarts(root *entry) error {
	for _, e := range root.get("fields").list() {
		given := e.get("start")
		if given == nil {
			continue
		}
		p.work.needsLaterRelease = true
		guess, err := p.typedOf(given.value)
		if err != nil {
			return given.blame(err)
		}
		fields := p.lookUp(e.key).value.parts()
		if guess.isReal() && len(fields) == 2 {
			guess.im = expr.Const(0)
		}
		if guess.items != nil || len(guess.parts()) != len(fields) {
			return given.fault(`expected one real number or formula, as in start = "2*%s"`, p.Coordinates[0].Name)
		}
		for k, part := range guess.parts() {
			f := &p.Fields[fields[k].ID()]
			foreign := func(c expr.Expr) bool { return !f.Of.Has(c.ID()) }
			if isOfFields(part) || holdsDelta(part) || slices.ContainsFunc(expr.Leaves(expr.OpCoord, part), foreign) {
				return given.fault("a first guess may use constants, unknowns and the field's own coordinates; write it as a formula in those")
			}
			f.Start = expr.Substitute(p.withoutSpikes(part), nil, expr.Constants(p.Starts()))
		}
	}
	return nil
}
