package tables

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/janpfeifer/must"
	"github.com/xuri/excelize/v2"
)

// workbookOf gives the first cell of the last row a style.
func workbookOf(t *testing.T, style excelize.Style, rows ...[]any) string {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "book.xlsx")
	for i, row := range rows {
		must.M(book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	last := fmt.Sprint("A", len(rows))
	must.M(book.SetCellStyle("Sheet1", last, last, must.M1(book.NewStyle(&style))))
	must.M(book.SaveAs(path))
	return path
}

func TestAFormatTellsADateFromANumber(t *testing.T) {
	const number, date = "45000.5", "2023-03-15 12:00:00"
	for format, want := range map[any]string{
		"# ?/?": number, "[h]:mm:ss": number, "d hh:mm": number, "mm:ss.0": number, "h:mm AM/PM": number, `0.0 "days"`: number,
		"0.00E+00": number, "0%": number, "#,##0": number, `0\-00\-00`: number, 12: number, 21: number, 46: number,
		"yyyymmdd": date, "dd.mm.yy": date, "mmm": date, "[$-409]d mmmm yyyy h:mm": date, 14: date, 22: date,
	} {
		var style excelize.Style
		if custom, ok := format.(string); ok {
			style.CustomNumFmt = &custom
		} else {
			style.NumFmt = format.(int)
		}
		got := must.M1(readFile(t.Context(), workbookOf(t, style, []any{"u"}, []any{45000.5}), maxBytes)).content
		if got != "u\n"+want+"\n" {
			t.Errorf("%v: got %q, want %s", format, got, want)
		}
	}
}

func TestAStoredNumberIsNeverAmbiguous(t *testing.T) {
	path := workbookOf(t, excelize.Style{}, []any{"u", "sensors", "typed"}, []any{"Rankine", "list", "any"}, []any{1.125, "1,2", "2,250"})
	n, err := must.M1(Read(path)).Numbers("u", "typed")
	wantColumns(t, n, err, [][]float64{{1.125}, {2.25}})

	// Nor does it show which mark the author of the text types.
	_, err = must.M1(Read(workbookOf(t, excelize.Style{}, []any{"x", "u"}, []any{0.5, "2,250"}))).Numbers("x", "u")
	wantFault(t, err, "ambiguous")
}
