package tables

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// Has tells whether a column goes by name, exactly or but for a unit, case and surrounding space.
// Numbers may still refuse the name: two columns may answer to it, or another name may have the better claim.
func (t *Table) Has(name string) bool { return t.Heading(name) != "" }

// Heading is how the header spells the first column that goes by name, with any unit. It is empty if none does.
func (t *Table) Heading(name string) string {
	long, _ := t.headedFor([]string{name}).lengthened()
	if found := long.answering(name, nil); found != nil {
		return long.Header[found[0]]
	}
	return ""
}

// headedFor is the table under the line of its heading that has most of the names. No list of units is complete, so
// the names are what surely tells a line of them from a line of units or of descriptions.
func (t *Table) headedFor(names []string) *Table {
	count := func(t *Table) int {
		long, _ := t.lengthened()
		return len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return long.answering(name, names) == nil }))
	}
	best, most := t, count(t)
	for _, r := range t.otherHeaders[:min(len(t.otherHeaders), mostHeadingLines)] {
		other := *t
		other.Header, other.HeaderLine = r.cells, r.line
		if found := count(&other); found > most {
			best, most = &other, found
		}
	}
	return best
}

const mostHeadingLines = 8

// unnamed is what the columns of a plain matrix are called, with their numbers.
const unnamed = "column"

// IsUnnamed tells whether the columns have only their order to go by.
func IsUnnamed(header []string) bool {
	for k, name := range header {
		if name != fmt.Sprint(unnamed, k+1) {
			return false
		}
	}
	return true
}

// match returns the column of each name. Two different names never share one.
func (t *Table) match(names []string) ([]int, error) {
	indices := make([]int, len(names))
	for j, name := range names {
		found := t.answering(name, names)
		switch {
		case len(found) == 0:
			return nil, t.missing(name, names)
		case len(found) > 1:
			return nil, faults.At(t.Path, t.HeaderLine, "columns %d (%q) and %d (%q) could both be %q; rename one",
				found[0]+1, t.Header[found[0]], found[1]+1, t.Header[found[1]], name)
		}
		if rival := slices.Index(indices[:j], found[0]); rival >= 0 && names[rival] != name {
			return nil, faults.At(t.Path, t.HeaderLine, "column %q could be either %q or %q; give each a column with exactly its name",
				t.Header[found[0]], names[rival], name)
		}
		indices[j] = found[0]
	}
	return indices, nil
}

// answering returns the columns that are called name most nearly: exactly, or but for a unit, or but for case, or both.
// A column that one of rivals names more nearly is not among them.
func (t *Table) answering(name string, rivals []string) (found []int) {
	nearest, folded := unlike, fold(name)
	for i, cell := range t.Header {
		own := likenessOf(cell, name, folded, nearest)
		claims := func(rival string) bool { return likenessOf(cell, rival, "", butForUnit) < own }
		switch {
		case own == unlike, own > nearest, own > exactly && slices.ContainsFunc(rivals, claims):
		case own < nearest:
			nearest, found = own, []int{i}
		default:
			found = append(found, i)
		}
	}
	return found
}

// likeness says how nearly a header's cell spells a name.
type likeness int

const (
	exactly likeness = iota
	butForUnit
	butForCase
	butForBoth
	unlike
)

// likenessOf spares the folding of the cell where no likeness past farthest is of use.
func likenessOf(cell, name, foldedName string, farthest likeness) likeness {
	switch {
	case cell == name:
		return exactly
	case withoutUnit(cell) == name:
		return butForUnit
	case farthest < butForCase:
		return unlike
	case fold(cell) == foldedName:
		return butForCase
	case fold(withoutUnit(cell)) == foldedName:
		return butForBoth
	}
	return unlike
}

// withoutUnit drops the brackets that end a name such as "k (W/(m K))" or "x[mm]".
func withoutUnit(cell string) string {
	depth := 0
	for rest := cell; rest != ""; {
		letter, size := utf8.DecodeLastRuneInString(rest)
		rest = rest[:len(rest)-size]
		switch letter {
		case ')', ']', '）', '］':
			depth++
		case '(', '[', '（', '［':
			depth--
			if depth == 0 && rest != "" {
				return strings.TrimRight(rest, " ,_\u00a0\u3000")
			}
		}
		if depth <= 0 {
			break
		}
	}
	return cell
}

// fold drops case, surrounding space and apostrophes that quote, and the differences that do not show, as between µ and μ.
func fold(name string) string {
	name = syntax.Unquoted(syntax.Fold(name))
	if inside, ok := strings.CutPrefix(name, "'"); ok {
		name = inside
		if !startsFormula(inside) { // else the apostrophe is SafeText's
			name = strings.TrimSuffix(inside, "'")
		}
	}
	return strings.ToLower(name)
}

func (t *Table) missing(name string, rivals []string) error {
	for _, array := range slices.Sorted(maps.Keys(t.leftOut)) {
		if fold(array) == fold(name) {
			return faults.At(t.Path, 0, "%q is no column, as %s", array, t.leftOut[array])
		}
	}
	free := slices.DeleteFunc(slices.Clone(t.Header), func(cell string) bool {
		return cell == "" || slices.Contains(rivals, cell) || slices.Contains(rivals, withoutUnit(cell))
	})
	for i, cell := range free {
		free[i] = fmt.Sprintf("%.60s", cell) // a file that is no table has long lines
	}
	remedy := "add one to the header"
	if len(free) > 0 {
		remedy = faults.Suggest(name, free)
	}
	if IsUnnamed(t.Header) {
		remedy = fmt.Sprintf("the matrix's columns are %s1 to %[1]s%d, so say which is which, or save them under their names with numpy.savez", unnamed, len(t.Header))
	}
	if t.legacy {
		remedy = "the file is not Unicode and was read as Windows-1252, so save it as UTF-8 if names look wrong; " + remedy
	}
	return faults.At(t.Path, t.HeaderLine, "no column is named %q; %s", name, remedy)
}
