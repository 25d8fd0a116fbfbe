package tables

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
)

const mostComponents = 16

// components splits an array such as X[N, 2] into X1 and X2, along a short axis that no vector stands for.
func (a array) components(vectorLengths map[int]bool) []array {
	for axis, length := range a.shape {
		if !vectorLengths[length] && length <= mostComponents && length < slices.Max(a.shape) {
			return a.split(axis)
		}
	}
	return []array{a}
}

// stepsOver gives the array's steps along each axis of a grid, which are told by their lengths. They are nil if it does
// not lie on the grid.
func (a array) stepsOver(grid array) ([]int, error) {
	if slices.Equal(a.shape, grid.shape) {
		return append([]int{}, a.steps...), nil
	}
	steps := make([]int, len(grid.shape))
	for k, length := range a.shape {
		axis := slices.Index(grid.shape, length)
		if axis < 0 || steps[axis] != 0 {
			return nil, nil
		}
		if slices.Contains(grid.shape[axis+1:], length) {
			return nil, fmt.Errorf("%q could run along either axis of %q, whose shape is %v; save every array in that full shape, as meshgrid gives them",
				a.name, grid.name, grid.shape)
		}
		steps[axis] = a.steps[k]
	}
	return steps, nil
}

// gridOf is the largest array of numbers. A complex one counts only if the largest real one lies on it, so that a
// spectrum that was saved beside the measurements does not crowd them out.
func gridOf(numbers []array) array {
	bySize := func(a, b array) int { return a.size() - b.size() }
	reals := slices.DeleteFunc(slices.Clone(numbers), func(a array) bool { return a.part != "" })
	if len(reals) == 0 {
		return slices.MaxFunc(numbers, bySize)
	}
	largestReal := slices.MaxFunc(reals, bySize)
	grid := largestReal
	for _, a := range numbers {
		if steps, _ := largestReal.stepsOver(a); steps != nil && a.size() > grid.size() {
			grid = a
		}
	}
	return grid
}

// onGrid finds the grid and the arrays that lie on it, with their steps over it. It says why each other name is no column.
func onGrid(all []array) (grid array, columns []array, leftOut map[string]string, err error) {
	var numbers, texts []array
	vectorLengths := map[int]bool{}
	for _, a := range all {
		if len(a.shape) == 1 && !a.isText && a.part == "" {
			vectorLengths[a.shape[0]] = true
		}
	}
	for _, a := range all {
		switch {
		case a.size() == 0:
		case a.isText:
			texts = append(texts, a)
		default:
			numbers = append(numbers, a.components(vectorLengths)...)
		}
	}
	if len(numbers) == 0 {
		return grid, nil, nil, errors.New("it holds no array of numbers; save each column as one, under its name")
	}
	grid, leftOut = gridOf(numbers), map[string]string{}
	for _, a := range append(numbers, texts...) { // text in front could pass for a comment
		if a.steps, err = a.stepsOver(grid); err != nil && !a.isText && a.part == "" {
			return grid, nil, nil, err
		}
		if a.steps == nil {
			leftOut[a.name] = fmt.Sprintf("its shape %v does not lie on the grid of %q, whose shape is %v; save every array in one shape, as meshgrid gives them", a.shape, grid.name, grid.shape)
			leftOut[a.name+a.part] = leftOut[a.name]
			continue
		}
		columns = append(columns, a)
		if a.part != "" {
			leftOut[a.name] = fmt.Sprintf(`it is complex; ask for its part %q or %q, as in columns = { u = %[1]q }`, a.name+realPart, a.name+imaginaryPart)
		}
	}
	return grid, columns, leftOut, nil
}

// arraysAsText gives a row for each element of the grid, and a column for each array that lies on it.
func arraysAsText(ctx context.Context, all []array) (source, error) {
	grid, columns, leftOut, err := onGrid(all)
	if err != nil {
		return source{}, err
	}
	if grid.size() > maxRows || len(columns) > maxCells/grid.size() {
		return source{}, errManyCells
	}
	var names []string
	for _, c := range columns {
		names = append(names, c.name+c.part)
	}
	var text strings.Builder
	writeRow(&text, names)
	var line []byte
	for row := range grid.size() {
		if err := ctx.Err(); err != nil {
			return source{}, err
		}
		line = line[:0]
		for _, c := range columns {
			at := 0
			for axis, rest := len(grid.shape)-1, row; axis >= 0; axis, rest = axis-1, rest/grid.shape[axis] {
				at += rest % grid.shape[axis] * c.steps[axis]
			}
			line = append(c.cell(line, at), ',')
		}
		line[len(line)-1] = '\n'
		text.Write(line)
		if text.Len() > maxBytes {
			return source{}, errManyCells
		}
	}
	return source{text.String(), origin{converted: true, leftOut: leftOut}}, nil
}
