package tables

import (
	"regexp"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// A wide table, as COMSOL exports it, has a column for each quantity at each value of its parameters, under a name such as
// "T (K) @ t=0.1, p=2". It is read as if it had the columns "T (K)", "t" and "p", and a row for each of those settings.

var (
	wideName   = regexp.MustCompile(`^(.*\S)\s*@\s*(\S.*=.*)$`)
	assignment = regexp.MustCompile(`^\s*([^=]*[^=\s])\s*=\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*(?:\[.*\]|\pL\S*)?\s*$`)
)

// place says where a cell of a row comes from: from a column of the file or, if that is negative, from the header's text.
type place struct {
	column int
	text   string
}

// view is the place of each name asked for. Each row of the file gives one row of numbers for each view.
type view []place

// wideSetting is the columns that share what follows their @.
type wideSetting struct {
	tail   string
	places map[string]place // of the quantities and the parameters
}

// parametersOf is nil for a tail that does not give each parameter a number.
func parametersOf(tail string) (names []string, values []place) {
	for part := range strings.SplitSeq(tail, ",") {
		m := assignment.FindStringSubmatch(part)
		if m == nil {
			return nil, nil
		}
		x, _, ok := parseDecimal(m[2])
		if !ok {
			return nil, nil
		}
		names, values = append(names, m[1]), append(values, place{-1, string(numberCell(nil, x))})
	}
	return names, values
}

// wideSettings gives the settings in a header, and the names of their quantities and parameters.
func wideSettings(header []string) (settings []wideSetting, names []string) {
	byTail, seen := map[string]wideSetting{}, map[string]bool{}
	for column, cell := range header {
		m := wideName.FindStringSubmatch(cell)
		if m == nil {
			continue
		}
		own, places := parametersOf(m[2])
		if own == nil {
			continue
		}
		if _, known := byTail[m[2]]; !known {
			byTail[m[2]] = wideSetting{m[2], map[string]place{}}
			settings = append(settings, byTail[m[2]])
		}
		s := byTail[m[2]]
		if _, twice := s.places[m[1]]; twice {
			names = append(names, m[1]) // so that it is refused as any name is that two columns have
		}
		own, places = append(own, m[1]), append(places, place{column: column})
		for k, name := range own {
			s.places[name] = places[k]
			if !seen[name] {
				seen[name], names = true, append(names, name)
			}
		}
	}
	return settings, names
}

// lengthened is the table under a header to which the quantities and the parameters of its settings are added.
func (t *Table) lengthened() (*Table, []wideSetting) {
	settings, names := wideSettings(t.Header)
	long := *t
	long.Header = slices.Concat(t.Header, names)
	return &long, settings
}

// views finds the names in the header, and gives the heading of each.
func (t *Table) views(names []string) (views []view, headings []string, err error) {
	long, settings := t.lengthened()
	indices, err := long.match(names)
	if err != nil {
		return nil, nil, err
	}
	headings = pick(long.Header, indices)
	if slices.Max(indices) < len(t.Header) {
		settings = []wideSetting{{}}
	}
	var tails []string
	for _, s := range settings {
		if v := s.view(t.Header, indices, headings); v != nil {
			views, tails = append(views, v), append(tails, s.tail)
		}
	}
	if views == nil {
		return nil, nil, faults.At(t.Path, t.HeaderLine, "the columns %q share no setting after their @; export them at the same ones", headings)
	}
	// Rows of different settings must differ in a parameter that is read, or they would pass for measurements of one thing.
	first := map[string]string{}
	for k, v := range views {
		var values string
		for _, p := range v {
			values += p.text + " "
		}
		if other, alike := first[values]; alike {
			last := slices.MaxFunc(v, func(a, b place) int { return a.column - b.column })
			return nil, nil, faults.At(t.Path, t.HeaderLine, "there are columns both @ %s and @ %s, and no coordinate tells them apart; name a coordinate as that parameter, or ask for one column by its whole name, such as %q",
				other, tails[k], t.Header[max(last.column, 0)])
		}
		first[values] = tails[k]
	}
	return views, headings, nil
}

// view is nil if the setting lacks a name, or if a column of another setting is asked for by its whole name.
func (s wideSetting) view(header []string, indices []int, headings []string) view {
	v := make(view, len(indices))
	for j, index := range indices {
		p, has := s.places[headings[j]]
		if index < len(header) {
			m := wideName.FindStringSubmatch(header[index])
			p, has = place{column: index}, s.tail == "" || m == nil || m[2] == s.tail
		}
		if !has {
			return nil
		}
		v[j] = p
	}
	return v
}

func (p place) cell(cells []string) string {
	if p.column < 0 || p.column >= len(cells) {
		return p.text
	}
	return cells[p.column]
}
