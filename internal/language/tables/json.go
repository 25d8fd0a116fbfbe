package tables

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// listColumn holds the key of the list that a record is in, which may be all that tells "calls" from "puts".
const listColumn = "(list)"

var (
	looksLikeJSON = regexp.MustCompile(`^` + jsonPadding + `(\{` + jsonPadding + `"|\[` + jsonPadding + `\{)`)
	// notJSON finds what Python writes for a gap, and what people add: comments, Markdown's fences and last commas.
	// Strings are matched too, so that nothing is found inside them.
	notJSON = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?Infinity|NaN|` + jsonRemark + `|,\s*[\]}]`)
)

const (
	jsonRemark  = "(?://|#|```)[^\n]*"
	jsonPadding = `(?:\s|` + jsonRemark + `\n)*`
)

// decodeJSON forgives what notJSON finds. Its error has the line at which the text stops being JSON.
func decodeJSON(path, text string) (root any, err error) {
	decode := func() (offset int64, ok bool) {
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		var syntax *json.SyntaxError
		if err := decoder.Decode(&root); errors.As(err, &syntax) {
			return syntax.Offset, false
		} else if err != nil {
			return int64(len(text)), false
		}
		ok = !decoder.More()
		return decoder.InputOffset(), ok
	}
	if _, ok := decode(); ok {
		return root, nil
	}
	text = notJSON.ReplaceAllStringFunc(text, func(found string) string {
		switch found[0] {
		case '"':
			return found
		case ',':
			return found[1:]
		case '-', 'I', 'N':
			return `"` + found + `"`
		}
		return ""
	})
	if offset, ok := decode(); !ok {
		return nil, faults.At(path, 1+strings.Count(text[:min(int(offset), len(text))], "\n"),
			"this looks like JSON, but here it is cut short, damaged or followed by more; download it again, or save the columns as CSV")
	}
	return root, nil
}

// readRecords makes a sheet of the lists of records in JSON. The values outside them are its titles, and a record's
// number stands for its line.
func readRecords(path, text string) (*Sheet, error) {
	if len(text) > maxJSONBytes {
		return nil, faults.At(path, 0, "as JSON, %v", tooLarge(maxJSONBytes))
	}
	root, err := decodeJSON(path, text)
	if err != nil {
		return nil, err
	}
	s, names := &Sheet{Path: path, HeaderLine: 1, shown: pointDecimal}, map[string]bool{}
	records := s.gather("", root)
	for _, record := range records {
		for name := range record {
			names[name] = true
		}
	}
	if len(names) == 0 || len(names) > maxColumns {
		return nil, faults.At(path, 0, "the JSON holds no list of records that are alike; save the columns as CSV")
	}
	if err := s.checkRows(len(records), len(names)); err != nil {
		return nil, err
	}
	s.Header = slices.Sorted(maps.Keys(names))
	for k, record := range records {
		cells := make([]string, len(s.Header))
		for i, name := range s.Header {
			if value := record[name]; value != nil {
				cells[i] = fmt.Sprint(value)
			}
		}
		s.add(Row{k + 1, cells})
	}
	return s, nil
}

func (s *Sheet) gather(name string, value any) (records []map[string]any) {
	switch v := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			records = append(records, s.gather(key, v[key])...)
		}
	case []any:
		for _, item := range v {
			if record, ok := item.(map[string]any); ok {
				if name != "" {
					record[listColumn] = name
				}
				records = append(records, record)
			}
		}
	default:
		s.Titles = append(s.Titles, Row{Cells: []string{name, fmt.Sprint(v)}})
	}
	return records
}
