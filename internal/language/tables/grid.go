package tables

import (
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

// onGrid finds the largest array of numbers, and the arrays that lie on its grid, with their steps over it.
func onGrid(all []array) (grid array, columns []array, err error) {
	var numbers, texts []array
	vectorLengths := map[int]bool{}
	for _, a := range all {
		if len(a.shape) == 1 && !a.isText {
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
		return grid, nil, errors.New("it holds no array of real numbers; save each column as one, under its name")
	}
	grid = slices.MaxFunc(numbers, func(a, b array) int { return a.size() - b.size() })
	for _, a := range append(numbers, texts...) { // text in front could pass for a comment
		if a.steps, err = a.stepsOver(grid); err != nil && !a.isText {
			return grid, nil, err
		}
		if a.steps != nil {
			columns = append(columns, a)
		}
	}
	return grid, columns, nil
}

// arraysAsText gives a row for each element of the grid, and a column for each array that lies on it.
func arraysAsText(all []array) (string, error) {
	grid, columns, err := onGrid(all)
	if err != nil {
		return "", err
	}
	if grid.size() > maxRows || len(columns) > maxCells/grid.size() {
		return "", errManyCells
	}
	var names []string
	for _, c := range columns {
		names = append(names, c.name)
	}
	var text strings.Builder
	writeRow(&text, names)
	var line []byte
	for row := range grid.size() {
		line = line[:0]
		for _, c := range columns {
			at := 0
			for axis, rest := len(grid.shape)-1, row; axis >= 0; axis, rest = axis-1, rest/grid.shape[axis] {
				at += rest % grid.shape[axis] * c.steps[axis]
			}
			line = append(c.cell(line, at), ',')
		}
		line[len(line)-1] = '\n'
		if text.Write(line); text.Len() > maxBytes {
			return "", errManyCells
		}
	}
	return text.String(), nil
}
