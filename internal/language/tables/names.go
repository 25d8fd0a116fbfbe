package tables

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// Has tells whether a column goes by name, exactly or but for case and surrounding space.
// Numbers may still refuse the name: two columns may answer to it, or another name may have the better claim.
func (t *Table) Has(name string) bool {
	return len(t.answering(name, nil)) > 0
}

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

// answering returns the columns called exactly name or, failing that, the near ones that none of rivals names exactly.
func (t *Table) answering(name string, rivals []string) []int {
	var exact, near []int
	folded := fold(name)
	for i, cell := range t.Header {
		if cell == name {
			exact = append(exact, i)
		} else if exact == nil && fold(cell) == folded && !slices.Contains(rivals, cell) {
			near = append(near, i)
		}
	}
	if exact != nil {
		return exact
	}
	return near
}

// fold drops case, surrounding space and apostrophes that quote, and the differences that do not show, as between µ and μ.
func fold(name string) string {
	name = syntax.Unquoted(syntax.Fold(name))
	if inside, ok := strings.CutPrefix(name, "'"); ok {
		if name = inside; !startsFormula(inside) { // else the apostrophe is SafeText's
			name = strings.TrimSuffix(inside, "'")
		}
	}
	return strings.ToLower(name)
}

func (t *Table) missing(name string, rivals []string) error {
	free := slices.DeleteFunc(slices.Clone(t.Header), func(cell string) bool { return cell == "" || slices.Contains(rivals, cell) })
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
