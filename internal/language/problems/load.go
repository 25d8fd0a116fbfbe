package problems

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/texts"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// MaxFileSize is the size in bytes of the largest problem file.
const MaxFileSize = 1 << 20

// SettingPrefix marks the keys of Options.Set that name a setting, not a constant.
const SettingPrefix = "train."

// Options change a problem as it is read. The zero value changes nothing.
type Options struct {
	Preset string
	Set    map[string]string // new values of constants, and of settings under SettingPrefix
	// Attachments stand in for the files of tables and solids, by the paths of their entries, such as "curves.k".
	Attachments map[string]Attachment
	NoFiles     bool // any other such file is missing
}

var tableNames = []string{"domain", "parameters", "body", "holes", "constants", "curves", "unknowns", "functions", "fields", "define", "equations", "conditions",
	"constraints", "minimize", "experiments", "data", "reference", "exact", "predict", "train", "presets"}

// Load reads the problem file at path or, if there is none, the built-in example of that name.
// It does not read the data files. Those say which experiments there are, so most of a problem that has any waits for LoadData.
func Load(path string, options Options) (*Problem, error) {
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		if text, err := ExampleText(path); err == nil {
			return Parse(path, text, options)
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		neighbours, _ := filepath.Glob(filepath.Join(filepath.Dir(path), "*.toml"))
		return nil, faults.At(path, 0, "no such problem file or built-in example; %s", faults.Suggest(path, append(neighbours, exampleNames()...)))
	}
	text, err := readText(path)
	if err != nil {
		return nil, faults.At(path, 0, "cannot read it (%v); name a problem file or a built-in example", err)
	}
	return Parse(path, text, options)
}

// readUpTo reads a file, but no more than one byte past a limit, by which the caller tells one that is too long.
func readUpTo(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(io.LimitReader(file, limit+1))
}

func readText(path string) (string, error) {
	content, err := readUpTo(path, MaxFileSize)
	if len(content) > MaxFileSize {
		return string(content), nil // which Parse refuses
	}
	text, _ := texts.Decode(string(content))
	return text, err
}

// Parse reads a problem from its text. The name of its file goes into messages, and locates its data.
func Parse(file, text string, options Options) (*Problem, error) {
	if len(text) > MaxFileSize {
		return nil, faults.At(file, 0, "a problem file may hold %d bytes at most; put observations in a data file", MaxFileSize)
	}
	root, err := parseDocument(file, text)
	if err != nil {
		return nil, err
	}
	for _, table := range root.children {
		if !slices.Contains(tableNames, table.key) {
			return nil, table.fault("unknown table; %s", faults.Suggest(table.key, tableNames))
		}
		if !table.isTable() {
			return nil, table.fault("expected a table: write [%s] on a line, and its keys below", table.key)
		}
	}
	base := filepath.Base(file)
	p := &Problem{Name: strings.TrimSuffix(base, filepath.Ext(base)), File: file, Source: text, Set: map[string]string{},
		folder: filepath.Dir(file), symbols: map[string]*symbol{}, work: &budget{isOfFile: true}, given: options, Attachments: map[string]Attachment{},
		written: map[string]any{}, functions: map[string]expr.Function{}, spikes: newSpikes()}
	p.findDated(root)
	var preset *entry
	if options.Preset != "" {
		preset = root.get("presets").get(options.Preset)
		if preset == nil {
			return nil, p.Fault(0, "no preset %q; %s", options.Preset, faults.Suggest(options.Preset, root.get("presets").keys()))
		}
	}
	settings := func(root *entry) error { return p.readSettings(root, preset, options.Set) }
	if err := readInTurn(root, func(root *entry) error { return p.replaceConstants(root, preset, options.Set) },
		p.declare, p.declareExperiments, p.readCurves, p.readDomain, p.readShapes); err != nil {
		return nil, err
	}
	steps := []func(*entry) error{p.readUnknowns, p.spreadUnknowns, p.readLaws, p.inEach(p.readFields, p.readNamed, p.readStarts), p.inEach(p.readTerms),
		p.readInterfaces, p.addLawShapes, p.readData, p.inEach(p.readObjectives), p.checkSize, p.inEach(p.readExact), p.checkUse, p.addPriors, p.addLawPriors, p.readViews,
		settings, p.finishLaws}
	if p.isWaiting() {
		steps = []func(*entry) error{p.listTables, settings}
	}
	if err := readInTurn(root, steps...); err != nil {
		return nil, err
	}
	p.IsOfFirstRelease = !p.work.needsLaterRelease
	p.work, p.derivations = nil, nil
	return p, nil
}

// replaceConstants lays the constants of the train table, the preset and the user over those of the file.
func (p *Problem) replaceConstants(root, preset *entry, set map[string]string) error {
	replacements := slices.Concat(root.get("train").get("constants").list(), preset.get("constants").list())
	for _, name := range slices.Sorted(maps.Keys(set)) {
		if !strings.HasPrefix(name, SettingPrefix) {
			replacements = append(replacements, &entry{key: name, path: "--set " + name, value: set[name]})
		}
	}
	constants := root.get("constants")
	for _, replacement := range replacements {
		old := constants.named(replacement.key)
		switch {
		case old == nil && slices.Contains(SettingNames(), replacement.key):
			return replacement.fault("this is a setting, not a constant; write %s%s", SettingPrefix, replacement.key)
		case old == nil && root.get("unknowns").named(replacement.key) != nil:
			return replacement.fault("this is an unknown, not a constant; to vary its start, give it a constant's name as its start")
		case old == nil:
			return replacement.fault("%s has no such constant; %s", p.File, faults.Suggest(replacement.key, constants.keys()))
		}
		if _, _, isDate := dateOf(replacement.value); isDate && p.dated.Name != "" {
			replacement.value, _ = p.numberOf(replacement.value)
		}
		text, err := expressionText(replacement.value)
		if err != nil {
			return replacement.blame(err)
		}
		replacement.key = old.key
		*old, p.Set[old.key] = *replacement, text
	}
	return nil
}
