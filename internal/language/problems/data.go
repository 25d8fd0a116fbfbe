package problems

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// Data is a table of observations.
type Data struct {
	Name      string
	File      string
	Simulate  string // the built-in simulation that makes the file when none is given
	Fit       []Named
	Floating  []string // of a reference: the quantities that are known only up to a constant
	Weight    string   // the column that multiplies each row's residuals, if any
	Robust    bool     // rows that lie far out are left out of the fit
	IsDerived bool     // its rows were worked out from the user's, so none is named as lying far out

	// LoadData fills these, a slice a column. Any weights, or reciprocals of error bars, are the last columns of Observed.
	Coordinates, Observed  [][]float64
	Gaps, Outside, Repeats int // rows left out

	loadedRows []int32    // where repeats were left out, the kept row that equals each row as it was loaded
	lines      []int32    // of the rows, in the file
	bars       []errorBar // of each of Fit
	hasLabels  bool
	headers    headers
	entry      *entry
}

// Rows counts the observations that were loaded.
func (d *Data) Rows() int {
	if d.Observed == nil {
		return 0
	}
	return len(d.Observed[0])
}

// identity is what a checkpoint holds of the data. It counts repeated rows, as the first release did.
func (d *Data) identity() string {
	hash := sha256.New()
	for _, column := range slices.Concat(d.Coordinates, d.Observed) {
		_ = binary.Write(hash, binary.LittleEndian, d.withRepeats(column)) // a hash never fails
	}
	return fmt.Sprintf("%d rows with the hash %x", d.Rows()+d.Repeats, hash.Sum(nil)[:8])
}

// Simulations are the files that built-in simulations make.
var Simulations = []string{"wake/samples", "wake/snapshot", "volatility/prices", "volatility/reference", "friction/swings"}

func (p *Problem) readData(root *entry) error {
	for _, e := range root.get("data").list() {
		d, err := p.readTable(e, "weight", "error", "robust")
		if err != nil {
			return err
		}
		p.Data = append(p.Data, d)
		if d.Robust, err = e.get("robust").flag(); err != nil {
			return err
		}
		p.work.needsLaterRelease = p.work.needsLaterRelease || e.get("robust") != nil
		if err := p.readErrorBars(d); err != nil {
			return err
		}
		for k := range d.Fit {
			if err := p.addTerm(p.observedTerm(d, k), e); err != nil {
				return err
			}
		}
	}
	for _, e := range root.get("reference").list() {
		d, err := p.readTable(e, "up_to_constant")
		if err != nil {
			return err
		}
		if root.get("data").get(e.key) != nil {
			return e.fault("there is data of this name too; rename one")
		}
		p.References = append(p.References, d)
	}
	return nil
}

// readPlace reads where a table's rows come from.
func (p *Problem) readPlace(e *entry) (*Data, error) {
	if !e.isTable() {
		return nil, e.fault(`each file needs a name; write [%s.NAME] on a line, and file = "..." and fit = [...] below`, strings.TrimSuffix(e.path, "."+e.key))
	}
	d := &Data{Name: e.key, entry: e, hasLabels: p.Experiments != nil}
	var err error
	if file := e.get("file"); file != nil {
		d.File, err = file.text()
		if !filepath.IsAbs(d.File) {
			d.File = filepath.Join(p.folder, d.File)
		}
	}
	if source := e.get("simulate"); source != nil && err == nil {
		if d.Simulate, err = source.text(); err == nil && !slices.Contains(Simulations, d.Simulate) {
			err = source.fault("unknown simulation; %s", faults.Suggest(d.Simulate, Simulations))
		}
	}
	return d, err
}

func (p *Problem) readTable(e *entry, moreKeys ...string) (*Data, error) {
	d, err := p.readPlace(e)
	if err == nil {
		err = e.table("", append(moreKeys, "file", "fit", "columns", "simulate")...)
	}
	if err != nil {
		return nil, err
	}
	var fits []string
	for _, part := range e.children {
		switch part.key {
		case "fit":
			fits, err = part.texts()
		case "weight":
			d.Weight, err = part.text()
		case "up_to_constant":
			d.Floating, err = part.texts()
		}
		if err != nil {
			return nil, err
		}
	}
	if len(fits) == 0 {
		return nil, e.fault(`say what the file observes, as in fit = ["%s"]`, p.Fields[0].entry.key)
	}
	for _, text := range fits {
		parts, err := p.pooled(text)
		if err != nil {
			return nil, e.get("fit").blame(err)
		}
		d.Fit = append(d.Fit, parts...)
	}
	fits = namesOf(d.Fit, func(fit Named) string { return fit.Name })
	for _, name := range d.Floating {
		if !slices.Contains(fits, name) {
			return nil, e.get("up_to_constant").fault("%q is not in fit; %s", name, faults.Suggest(name, fits))
		}
	}
	if all := p.Experiments; all != nil {
		fits = slices.Concat(fits, all.Constants, []string{all.By})
	}
	d.headers, err = readHeaders(e, append(fits, p.CoordinateNames()...), "fit nor a coordinate")
	return d, err
}

// headers holds what a file calls the names that it does not call by their own.
type headers map[string]string

func (h headers) of(name string) string {
	if renamed, ok := h[syntax.Fold(name)]; ok {
		return renamed
	}
	return name
}

func readHeaders(e *entry, names []string, among string) (found headers, err error) {
	columns := e.get("columns")
	if columns != nil && !columns.isTable() {
		return nil, columns.fault(`expected a table, as in columns = { u = "U (m/s)" }`)
	}
	found = headers{}
	for _, column := range columns.list() {
		if !hasName(names, column.key) {
			return nil, column.fault("%q is neither in %s; %s", column.key, among, faults.Suggest(column.key, names))
		}
		if found[syntax.Fold(column.key)], err = column.text(); err != nil {
			return nil, err
		}
	}
	return found, nil
}
