package tables

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// listColumn holds the key of the list that a record is in, which may be all that tells "calls" from "puts".
const listColumn = "(list)"

var looksLikeJSON = regexp.MustCompile(`^\s*(\{\s*"|\[\s*\{)`)

// readRecords makes a sheet of the lists of records in JSON. The values outside them are its titles, and a record's
// number stands for its line.
func readRecords(path, text string) (*Sheet, error) {
	if len(text) > maxJSONBytes {
		return nil, faults.At(path, 0, "as JSON, %v", tooLarge(maxJSONBytes))
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	var root any
	if err := decoder.Decode(&root); err != nil || decoder.More() {
		return nil, faults.At(path, 0, "this looks like JSON, but is not one whole value; download it again, or save the columns as CSV")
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
