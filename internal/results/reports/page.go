// Package reports writes a run or a study as one HTML file, which needs no script and nothing from outside.
package reports

import (
	_ "embed"
	"html/template"
	"io"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/results/charts"
)

// FileName is what a run or a study calls its report.
const FileName = "report.html"

//go:embed page.html
var pageText string

var pageTemplate = template.Must(template.New("page").Parse(pageText))

// page is all that a report holds. Its strings are plain text: only charts become markup.
type page struct {
	Title    string
	Verdict  string
	Solved   bool
	Reason   string
	Notes    []string
	Sections []section
}

type section struct {
	Title   string
	Remarks []string
	Tables  []table
	Rows    []row
	Frames  []frame // of a slider, of which a page has one at most
	Listing string
}

// row is charts that belong side by side. The next row starts on a new line.
type row []charts.Chart

func (p page) write(path string) error {
	p.Sections = slices.DeleteFunc(p.Sections, section.isEmpty)
	return files.Write(path, func(w io.Writer) error { return pageTemplate.Execute(w, p) })
}

func (s section) isEmpty() bool {
	return len(s.Remarks)+len(s.Tables)+len(s.Rows)+len(s.Frames)+len(s.Listing) == 0
}

func (s *section) addRow(r ...charts.Chart) {
	if len(r) > 0 {
		s.Rows = append(s.Rows, r)
	}
}

func (s *section) addTable(t table) {
	if len(t.Rows) > 0 {
		s.Tables = append(s.Tables, t.withoutEmptyColumns())
	}
}

// remark adds those of the texts that are new and not empty.
func (s *section) remark(texts ...string) {
	for _, text := range texts {
		if text != "" && !slices.Contains(s.Remarks, text) {
			s.Remarks = append(s.Remarks, text)
		}
	}
}
