package problems

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/grids"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// readGrid reads a curve whose values are in a data file.
func (p *Problem) readGrid(e *entry, method grids.Method) (*callable, error) {
	const mostArguments = 3
	if e.get("x") != nil || e.get("y") != nil {
		return nil, errors.New(`give either x and y, or file and of; name the file's columns with columns = { x = "X (m)" }`)
	}
	var of []string
	var err error
	if e.get("of") != nil {
		if of, err = e.get("of").texts(); err != nil {
			return nil, err
		}
	}
	if len(of) == 0 || len(of) > mostArguments || len(slices.Compact(slices.Sorted(slices.Values(of)))) < len(of) {
		return nil, fmt.Errorf(`say which 1 to %d different columns it is a function of, as in of = ["x", "y"]`, mostArguments)
	}
	headers, err := readHeaders(e, append(slices.Clone(of), e.key), "of nor the curve's name")
	if err != nil {
		return nil, err
	}
	held, _, err := p.attach(e, func(path string) (Attachment, error) {
		return p.readNodes(path, append(slices.Clone(of), e.key), headers)
	})
	if err == nil {
		err = held.Check(len(of))
	}
	if err != nil {
		return nil, err
	}
	return p.tabulate(e, of, held.Grid, method), nil
}

// readNodes reads the grid of a curve from a data file. It takes the names of the arguments, and last that of the value.
func (p *Problem) readNodes(path string, names []string, headers headers) (Attachment, error) {
	table, err := tables.Read(path)
	if err != nil {
		return Attachment{}, err
	}
	numbers, err := table.WithDates(headers.of(p.dated.Name), p.dated.Epoch).Numbers(namesOf(names, headers.of)...)
	if err != nil {
		return Attachment{}, err
	}
	if len(numbers.Skipped) > 0 {
		return Attachment{}, faults.At(path, numbers.Skipped[0], "the grid has a gap: this row lacks one of %s; fill it in", strings.Join(names, ", "))
	}
	grid, err := grids.Arrange(names[:len(names)-1], numbers.Columns)
	if inRow, ok := errors.AsType[grids.RowError](err); ok {
		return Attachment{}, faults.At(path, numbers.Lines[inRow.Row], "%v", err)
	}
	return Attachment{Grid: grid}, err
}

func (p *Problem) tabulate(e *entry, arguments []string, grid grids.Grid, method grids.Method) *callable {
	table, at := grids.Interpolate(e.path, grid, method)
	p.functions[e.path], p.work.needsLaterRelease = table, true
	return &callable{arguments, at}
}

// tableNotes tell of tables that stop short of the coordinate that they are named for, as a mistake in the units would leave them.
func (p *Problem) tableNotes() (notes []string) {
	const slight = 0.02
	for _, path := range slices.Sorted(maps.Keys(p.Attachments)) {
		for k, nodes := range p.Attachments[path].Axes {
			argument := p.lookUp(p.lookUp(strings.TrimPrefix(path, "curves.")).curve.arguments[k])
			if !argument.isCoordinate() {
				continue
			}
			c, last := p.Coordinates[argument.value.re.ID()], len(nodes)-1
			if room := max(slight*c.Width(), (nodes[1]-nodes[0])/2, (nodes[last]-nodes[last-1])/2); nodes[0] > c.Min+1.01*room || nodes[last] < c.Max-1.01*room {
				notes = append(notes, fmt.Sprintf("%s has %s only from %g to %g, and is extrapolated over the rest of [%g, %g]", path, c.Name, nodes[0], nodes[last], c.Min, c.Max))
			}
		}
	}
	return notes
}
