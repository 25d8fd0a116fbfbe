package format1

import (
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

// object is a CBOR map of format 2.
type object = map[string]any

// migration keeps the first part that does not fit.
type migration struct{ stored.Reader }

// Statement gives the part that says which problem a checkpoint is of, so that another can be refused before Migrate.
func Statement(body []byte) (map[string]string, error) {
	var old run
	err := stored.Decode(body, &old)
	return old.Statement, err
}

// Migrate rewrites the body of a checkpoint of this problem in format 2.
func Migrate(body []byte, p *problems.Problem) ([]byte, error) {
	var old run
	m, names := &migration{stored.Reader{Problem: p, Err: stored.Decode(body, &old)}}, p.TermNames()
	now := object{"statement": old.Statement, "last": m.state(old.Last), "history": old.History, "seconds": old.Seconds}
	o := old.Optimiser
	switch {
	case o.Search != nil:
		now["solver"], now["state"] = "gauss-newton", m.search(old)
	case o.LBFGS != nil:
		now["solver"], now["state"] = "lbfgs", m.withLoss(o.LBFGS, o.Loss)
	case m.isWarmUp(old.Statement, o.Loss):
		now["solver"], now["state"] = "warm-up", m.withLoss(o.Adam, o.Loss)
	default:
		now["solver"], now["state"] = "adam", m.withLoss(o.Adam, o.Loss)
	}
	if o.Search == nil {
		now["scales"] = object{"terms": m.byName(o.Loss, "scales", names)}
	}
	if m.Err != nil {
		return nil, m.Err
	}
	return stored.Encode(now)
}

// read decodes one key of a table.
func read[T any](m *migration, t table, key string) (value T) {
	err := stored.Decode(t[key], &value)
	m.Require(err == nil, key)
	return value
}

// changed is a table with some keys added or replaced.
func changed(t table, changes object) object {
	for key, value := range t {
		if _, replaced := changes[key]; !replaced {
			changes[key] = value
		}
	}
	return changes
}

// named turns a list of positions into one of names.
func (m *migration) named(t table, key string, names []string) (picked []string) {
	for _, k := range read[[]int](m, t, key) {
		m.Require(k >= 0 && k < len(names), "list of terms")
		if m.Err == nil {
			picked = append(picked, names[k])
		}
	}
	return picked
}

// byName takes a number for each term.
func (m *migration) byName(t table, key string, names []string) map[string]float64 {
	values, named := read[[]float64](m, t, key), map[string]float64{}
	m.Require(len(values) == len(names), "list of terms")
	for k := range min(len(values), len(names)) {
		named[names[k]] = values[k]
	}
	return named
}

func (m *migration) sample(s sample, names []string) object {
	m.Require(len(s.Of) == len(names), "set of points")
	of := map[string]int{}
	for k := range min(len(s.Of), len(names)) {
		if s.Of[k] >= 0 {
			of[names[k]] = s.Of[k]
		}
	}
	return object{"sets": s.Sets, "of": of}
}

func (m *migration) state(t table) object {
	delete(t, "plateau") // only that release's verdict asked for it
	changes := object{}
	if estimate := read[table](m, t, "estimate"); estimate != nil {
		changes["estimate"] = changed(estimate, object{"fights": m.named(estimate, "fights", m.Problem.TermNames())})
	}
	return changed(t, changes)
}

// withLoss gives the state of Adam or of L-BFGS.
func (m *migration) withLoss(own, loss table) object {
	names := m.Problem.TermNames()
	return changed(own, object{"loss": object{"model": loss["model"], "trained": m.named(loss, "trained", names),
		"points": m.sample(read[sample](m, loss, "points"), names)}})
}

func (m *migration) search(old run) object {
	s := old.Optimiser.Search
	var attempts []object
	for k, a := range s.Attempts {
		now, names := object{"way": "wavy", "state": m.state(a.State), "error": a.Error}, m.Problem.TermNames()
		if k == 0 {
			now["way"] = "smooth"
		}
		if march := a.Optimiser.March; march != nil {
			changes := object{}
			if a.Optimiser.Network != nil {
				changes["window"], names = m.window(march)
			}
			now["way"], now["march"] = "march", changed(march, changes)
		}
		if a.Optimiser.Network != nil {
			now["network"] = m.network(a.Optimiser.Network, names)
		}
		attempts = append(attempts, now)
	}
	return object{"steps": old.Steps, "random": old.Random, "attempts": attempts, "tried": s.Tried, "current": s.Current, "decided": s.Decided}
}

// network takes the names of its problem's terms.
func (m *migration) network(t table, names []string) object {
	var followed []object
	for _, generation := range read[[]sample](m, t, "followed") {
		followed = append(followed, m.sample(generation, names))
	}
	return changed(t, object{"trained": m.named(t, "trained", names), "sizes": m.byName(t, "sizes", names), "followed": followed,
		"base": m.sample(read[sample](m, t, "base"), names), "check": m.sample(read[sample](m, t, "check"), names)})
}
