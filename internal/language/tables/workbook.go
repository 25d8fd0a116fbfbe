package tables

import (
	"archive/zip"
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// workbookAsText gives the named sheet or, with no name, the one visible sheet that holds a table of numbers.
func workbookAsText(ctx context.Context, content string, archive *zip.Reader, sheet string) (s source, err error) {
	defer func() {
		if recover() != nil { // excelize panics on some damaged files
			s, err = source{}, errDamaged
		}
	}()
	// With both limits alike nothing is unpacked into temporary files, which a stopped run would leave behind.
	book, err := excelize.OpenReader(strings.NewReader(content), excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked})
	if err != nil {
		return s, fmt.Errorf("it cannot be opened as a workbook (%w); save it again as .xlsx or CSV", err)
	}
	defer func() { _ = book.Close() }()
	names := book.GetSheetList()
	if sheet != "" {
		if !slices.Contains(names, sheet) {
			return s, fmt.Errorf("it has no sheet %q; %s", sheet, faults.Suggest(sheet, names))
		}
		s, _, err = sheetAsText(ctx, archive, book, sheet)
		return s, err
	}
	var filled []string
	for _, name := range names {
		if visible, _ := book.GetSheetVisible(name); !visible {
			continue
		}
		own, numericRows, err := sheetAsText(ctx, archive, book, name)
		if err != nil {
			return s, err
		}
		if numericRows > 1 {
			filled = append(filled, name)
		}
		if numericRows > 1 || s.content == "" {
			s = own
		}
	}
	if len(filled) > 1 {
		return s, fmt.Errorf("the sheets %q all hold numbers; name one after the file, as in FILE.xlsx#%s", filled, filled[0])
	}
	return s, nil
}

// sheetAsText keeps every digit of a number, whatever the sheet shows of it, and a line for each row.
func sheetAsText(ctx context.Context, archive *zip.Reader, book *excelize.File, sheet string) (s source, numericRows int, err error) {
	rows, err := book.Rows(sheet)
	if err != nil {
		return s, 0, nil // a chart
	}
	defer func() { _ = rows.Close() }()
	member, err := openSheet(archive, book, sheet)
	if err != nil {
		return s, 0, errDamaged
	}
	defer func() { _ = member.Close() }()
	reader := newKindReader(book, member)
	properties, _ := book.GetWorkbookProps() // with none, dates count from 1900
	from1904 := properties.Date1904 != nil && *properties.Date1904
	var out converter
	for row := 1; rows.Next(); row++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return s, 0, errDamaged
		}
		kinds, err := reader.kindsOf(row, len(cells))
		if err != nil {
			return s, 0, err
		}
		for k, cell := range cells {
			out.addWorkbookCell(cell, kinds[k], from1904)
		}
		if slices.ContainsFunc(cells, isNumber) {
			numericRows++
		}
		if err := cmp.Or(out.endRow(), ctx.Err()); err != nil {
			return s, 0, err
		}
	}
	if rows.Error() != nil {
		return s, 0, errDamaged
	}
	return out.source(), numericRows, nil
}

func (c *converter) addWorkbookCell(stored string, kind cellKind, from1904 bool) {
	x, err := strconv.ParseFloat(stored, 64)
	const lastDay = 2_958_465 // 9999-12-31
	switch {
	case kind == textKind || err != nil:
		c.addText(stored)
	case kind == dateKind && x >= 1 && x <= lastDay:
		date, _ := excelize.ExcelDateToTime(x, from1904) // it fails only below 0
		c.addDate(date)
	case kind == shareKind:
		c.addShare(x)
	default:
		c.addNumber(x)
	}
}
