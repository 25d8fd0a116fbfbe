package tables

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// workbookAsText gives the named sheet or, with no name, the one visible sheet that holds a table of numbers.
func workbookAsText(content, sheet string) (text string, err error) {
	defer func() {
		if recover() != nil { // excelize panics on some damaged files
			text, err = "", errCut
		}
	}()
	book, err := excelize.OpenReader(strings.NewReader(content), excelize.Options{UnzipSizeLimit: maxUnpacked})
	if err != nil {
		return "", fmt.Errorf("it cannot be opened as a workbook (%w); save it again as .xlsx or CSV", err)
	}
	defer func() { _ = book.Close() }()
	names := book.GetSheetList()
	if sheet != "" {
		if !slices.Contains(names, sheet) {
			return "", fmt.Errorf("it has no sheet %q; %s", sheet, faults.Suggest(sheet, names))
		}
		text, _, err = sheetAsText(book, sheet)
		return text, err
	}
	var filled []string
	for _, name := range names {
		if visible, _ := book.GetSheetVisible(name); !visible {
			continue
		}
		own, numericRows, err := sheetAsText(book, name)
		if err != nil {
			return "", err
		}
		if numericRows > 1 {
			text, filled = own, append(filled, name)
		}
		text = cmp.Or(text, own)
	}
	if len(filled) > 1 {
		return "", fmt.Errorf("the sheets %q all hold numbers; name one after the file, as in FILE.xlsx#%s", filled, filled[0])
	}
	return text, nil
}

// shownAsDate tells 5/18/19 or 18-May from a formatted number. A date is stored as a count of days.
var shownAsDate = regexp.MustCompile(`\d[/:-]\d|\d\.\d+\.\d{2}(\d\d)?$|(?i)\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)`)

// sheetAsText keeps every digit of a number, whatever the sheet shows of it, and a line for each row.
func sheetAsText(book *excelize.File, sheet string) (_ string, numericRows int, err error) {
	stored, err := book.Rows(sheet)
	if err != nil {
		return "", 0, nil // a chart
	}
	shown, err := book.Rows(sheet)
	if err != nil {
		return "", 0, errCut
	}
	defer func() { _, _ = stored.Close(), shown.Close() }()
	properties, _ := book.GetWorkbookProps() // with none, dates count from 1900
	var text strings.Builder
	for count := 0; stored.Next() && shown.Next(); {
		cells, failure := stored.Columns(excelize.Options{RawCellValue: true})
		looks, err := shown.Columns()
		if errors.Join(failure, err) != nil {
			return "", 0, errCut
		}
		for k, cell := range cells[:min(len(cells), len(looks))] {
			if days, err := strconv.ParseFloat(cell, 64); err == nil && looks[k] != cell && shownAsDate.MatchString(looks[k]) {
				if date, err := excelize.ExcelDateToTime(days, properties.Date1904 != nil && *properties.Date1904); err == nil {
					cells[k] = dateCell(date)
				}
			}
		}
		if slices.ContainsFunc(cells, isNumber) {
			numericRows++
		}
		if writeRow(&text, cells); text.Len() > maxBytes {
			return "", 0, tooLarge(maxBytes)
		}
		if count += max(len(cells), 1); count > maxCells {
			return "", 0, errManyCells
		}
	}
	if stored.Error() != nil {
		return "", 0, errCut
	}
	return text.String(), numericRows, nil
}
