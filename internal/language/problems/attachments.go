package problems

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/grids"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// Attachment is what was read from a file that a problem needs in order to mean anything: a table, or a solid. The tags
// are part of the model's format.
type Attachment struct {
	grids.Grid
	Triangles []float64 `json:"triangles,omitempty"` // nine numbers each
	Labels    []string  `json:"labels,omitempty"`    // of experiments, whose constants are the Values
	File      string    `json:"-"`                   // if it was read from one just now
}

// Identity changes with the contents.
func (a Attachment) Identity() string {
	hash := sha256.New()
	for _, numbers := range append(slices.Clone(a.Axes), a.Values, a.Triangles) {
		_ = binary.Write(hash, binary.LittleEndian, numbers) // a hash never fails
	}
	for _, label := range a.Labels {
		fmt.Fprintf(hash, "%q", label)
	}
	return fmt.Sprintf("%d numbers with the hash %x", len(a.Values)+len(a.Triangles), hash.Sum(nil)[:8])
}

// attach reads the file that an entry names, unless the options hold its contents. It also gives what to call it in a message.
func (p *Problem) attach(e *entry, read func(path string) (Attachment, error)) (held Attachment, path string, err error) {
	if held, ok := p.given.Attachments[e.path]; ok {
		p.Attachments[e.path] = held
		return held, "what the model holds of it", nil
	}
	if e.get("file") == nil {
		return held, "", errors.New(`no file is given; add file = "..."`)
	}
	if path, err = e.get("file").text(); err != nil {
		return held, "", err
	}
	if p.given.NoFiles {
		return held, "", fmt.Errorf("the contents of %s are missing", path)
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(p.folder, path)
	}
	file, _ := tables.SplitSheet(path)
	if _, err := os.Stat(file); err != nil {
		return held, "", fmt.Errorf("cannot find %s; mend the path, which starts from the problem file's folder", path)
	}
	if held, err = read(path); err != nil && !faults.IsInput(err) {
		err = fmt.Errorf("%s: %w", path, err)
	}
	held.File = path
	p.Attachments[e.path] = held
	return held, path, err
}

// Bind gives an expression that was read from a file the problem's tables and shapes.
func (p *Problem) Bind(e expr.Expr) (expr.Expr, error) {
	return expr.Bind(e, func(name string) expr.Function { return p.functions[name] })
}
