package problems

import (
	"errors"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/texts"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// entry is a TOML key with what decoding into a map loses: its line, and the order of its children.
type entry struct {
	file      string
	key, path string
	line      int
	value     any
	children  []*entry
}

// maxKeys bounds the keys of a file, as the time to decode them grows with their square.
const maxKeys = 5000

func parseDocument(file, text string) (*entry, error) {
	text, _ = texts.Decode(text)
	text = strictTOML(text)
	root, o := &entry{file: file}, &outline{}
	o.Reset([]byte(text))
	// A fault that ends this pass early is met again, and reported, when the values are decoded.
	for table := root; o.NextExpression(); {
		if node := o.Expression(); node.Kind == unstable.KeyValue {
			o.record(table, node)
		} else {
			table = o.record(root, node)
		}
	}
	if o.err != nil {
		return nil, o.err
	}
	values := map[string]any{}
	if err := toml.Unmarshal([]byte(text), &values); err != nil {
		return nil, tomlFault(file, text, err)
	}
	root.fill(values)
	return root, nil
}

func tomlFault(file, text string, err error) error {
	line, message := 0, strings.TrimPrefix(err.Error(), "toml: ")
	if decoding := new(toml.DecodeError); errors.As(err, &decoding) {
		line, _ = decoding.Position()
	}
	remedy := `this is TOML, so give each key once and put mathematics in quotes, as in heat = "u_t = u_xx"`
	culprit := ""
	if lines := strings.Split(text, "\n"); line > 0 && line <= len(lines) {
		culprit = lines[line-1]
	}
	switch {
	case strings.Contains(text, "\x00"):
		remedy = "save the file as UTF-8 text"
	case strings.Contains(culprit, `\`):
		remedy = `a \ is special between double quotes, so write a path with /, and mathematics without LaTeX`
	}
	return faults.At(file, line, "%s; %s", message, remedy)
}

// outline reads a file's keys without their values.
type outline struct {
	unstable.Parser
	keys int
	err  error
}

// record adds the dotted key of node below e, and returns its last part.
func (o *outline) record(e *entry, node *unstable.Node) *entry {
	for keys := node.Key(); o.err == nil && keys.Next(); {
		key := string(keys.Node().Data)
		child := e.get(key)
		if child == nil {
			child = &entry{file: e.file, key: key, path: strings.TrimPrefix(e.path+"."+key, "."), line: o.Shape(keys.Node().Raw).Start.Line}
			e.children = append(e.children, child)
			o.keys++
			if o.keys > maxKeys || len(child.path) > syntax.MaxName {
				o.err = faults.At(e.file, child.line, "a file may hold %d keys, of %d characters each with their tables; use fewer or shorter ones",
					maxKeys, syntax.MaxName)
			}
		}
		e = child
	}
	if node.Kind == unstable.KeyValue {
		o.recordValue(e, node.Value())
	}
	return e
}

func (o *outline) recordValue(e *entry, value *unstable.Node) {
	for inner := value.Children(); o.err == nil && inner.Next(); {
		if inner.Node().Kind == unstable.KeyValue {
			o.record(e, inner.Node())
		} else {
			o.recordValue(e, inner.Node())
		}
	}
}

// fill gives e and the entries below it their values.
func (e *entry) fill(value any) {
	e.value = value
	values, _ := value.(map[string]any)
	if values == nil {
		e.children = nil // those of tables in a list, which no key accepts
	}
	for _, child := range e.children {
		child.fill(values[child.key])
	}
}

// get returns a child, or nil. Like list, it may be called on nil.
func (e *entry) get(key string) *entry {
	for _, child := range e.list() {
		if child.key == key {
			return child
		}
	}
	return nil
}

// named is get for a key that is a name in expressions.
func (e *entry) named(name string) *entry {
	for _, child := range e.list() {
		if syntax.SameName(child.key, name) {
			return child
		}
	}
	return nil
}

func (e *entry) list() []*entry {
	if e == nil {
		return nil
	}
	return e.children
}

func (e *entry) keys() []string { return namesOf(e.list(), func(c *entry) string { return c.key }) }

func (e *entry) isTable() bool {
	_, ok := e.value.(map[string]any)
	return ok
}

func (e *entry) fault(format string, args ...any) error {
	return faults.At(e.file, e.line, "%s: "+format, append([]any{e.path}, args...)...)
}

// blame gives err the place of e, unless it has a place already.
func (e *entry) blame(err error) error {
	if err == nil || faults.IsInput(err) {
		return err
	}
	return e.fault("%v", err)
}

// table checks that e is a table, as in the example, with none but the allowed keys.
func (e *entry) table(example string, allowed ...string) error {
	if !e.isTable() {
		return e.fault("expected a table, as in %s = %s", e.key, example)
	}
	for _, child := range e.children {
		if !slices.Contains(allowed, child.key) {
			return child.fault("unknown key %q; %s", child.key, faults.Suggest(child.key, allowed))
		}
	}
	return nil
}

func (e *entry) text() (string, error) {
	text, ok := e.value.(string)
	if !ok {
		return "", e.fault("expected text in quotes")
	}
	return text, nil
}

// flag reads true or false, and gives false for a key that is not there.
func (e *entry) flag() (bool, error) {
	if e == nil {
		return false, nil
	}
	on, ok := e.value.(bool)
	if !ok {
		return false, e.fault("expected true or false, without quotes")
	}
	return on, nil
}

// texts reads a list of texts, or a lone one.
func (e *entry) texts() ([]string, error) {
	items, ok := e.value.([]any)
	if !ok {
		items = []any{e.value}
	}
	texts := make([]string, len(items))
	for i, item := range items {
		if texts[i], ok = item.(string); !ok {
			return nil, e.fault(`expected a list of names in quotes, as in ["a", "b"]`)
		}
	}
	return texts, nil
}

func hasName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return syntax.SameName(other, name) })
}
