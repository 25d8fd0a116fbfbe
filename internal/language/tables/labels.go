package tables

import (
	"math"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// Labelling names a column of text, and gives the number that each of its cells stands for.
type Labelling struct {
	Name   string
	Number func(label string) (float64, error)
}

// WithLabels is the table that reads one column by a labelling, unless that is nil.
func (t *Table) WithLabels(l *Labelling) *Table {
	labelled := *t
	labelled.labelling = l
	return &labelled
}

// Label writes alike the texts that look alike, whatever their spaces and however their accents are encoded.
func Label(text string) string { return norm.NFC.String(strings.Join(strings.Fields(text), " ")) }

// numberOf is NaN for a gap.
func (l *Labelling) numberOf(cell, path string, line int) (float64, error) {
	cell = Label(cell)
	if isGap(cell) {
		return math.NaN(), nil
	}
	number, err := l.Number(cell)
	if err != nil {
		return 0, faults.At(path, line, "%v", err)
	}
	return number, nil
}

// Column gives the numbers of labels that a program holds. The name is that of their table, for messages.
func (l *Labelling) Column(name string, labels []string) (numbers []float64, err error) {
	numbers = make([]float64, len(labels))
	for row, label := range labels {
		if numbers[row], err = l.numberOf(label, name, row+1); err != nil {
			return nil, err
		}
	}
	return numbers, nil
}
