package tables

import (
	"archive/zip"
	"encoding/xml"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
	"github.com/xuri/nfp"
)

// cellKind is what the type and the number format of a workbook's cell say that it holds.
type cellKind uint8

const (
	textKind   cellKind = iota
	numberKind          // which may be shown as a fraction, or as a duration or a time of day, both counted in days
	shareKind           // a number shown as a percentage
	dateKind
)

// kindOfStyle tells what a number in a style stands for.
func kindOfStyle(style *excelize.Style) cellKind {
	if style.CustomNumFmt != nil {
		return kindOfFormat(*style.CustomNumFmt)
	}
	// The built-in formats of ECMA-376, with those for East Asia and Thailand.
	switch id := style.NumFmt; {
	case slices.Contains([]int{9, 10, 67, 68}, id):
		return shareKind
	case id >= 14 && id <= 17, id >= 27 && id <= 31, id >= 50 && id <= 54, id >= 71 && id <= 74, slices.Contains([]int{22, 36, 57, 58, 77, 81}, id):
		return dateKind
	}
	return numberKind
}

// kindOfFormat takes a format for a date's if it shows a year or a month. Days alone, as in d hh:mm, are a duration's.
func kindOfFormat(format string) cellKind {
	parser := nfp.NumberFormatParser()
	var letters string // one for each part of a date or a time
	for _, section := range parser.Parse(format) {
		for _, token := range section.Items {
			switch part := strings.ToLower(token.TValue); {
			case token.TType == nfp.TokenTypePercent:
				return shareKind
			case token.TType == nfp.TokenTypeElapsedDateTimes:
				return numberKind
			case token.TType != nfp.TokenTypeDateTimes, part == "", strings.Contains(part, "/"): // AM/PM
			case strings.HasPrefix(part, "ddd"), strings.HasPrefix(part, "mmm"): // the name of a day or a month
				return dateKind
			default:
				letters += part[:1]
			}
		}
	}
	// After hours or before seconds, m is for minutes.
	if strings.ContainsAny(strings.NewReplacer("hm", "", "ms", "").Replace(letters), "yem") {
		return dateKind
	}
	return numberKind
}

// kindReader reads the kinds of a sheet's cells, row by row. excelize tells them only once it holds the whole sheet.
type kindReader struct {
	book    *excelize.File
	decoder *xml.Decoder
	ofStyle map[int]cellKind
	row     int // the number of the row whose start was read last
}

func newKindReader(book *excelize.File, sheet io.Reader) *kindReader {
	decoder := xml.NewDecoder(sheet)
	decoder.CharsetReader = book.CharsetReader
	return &kindReader{book: book, decoder: decoder, ofStyle: map[int]cellKind{}}
}

// kindsOf gives the kinds of the first cells of a row. Rows must be asked for in rising order.
func (r *kindReader) kindsOf(row, cells int) ([]cellKind, error) {
	kinds := make([]cellKind, cells)
	for column := 0; r.row <= row; {
		token, err := r.decoder.RawToken()
		if err != nil {
			return nil, errDamaged
		}
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "row" && r.row == row {
			break
		}
		switch start, _ := token.(xml.StartElement); start.Name.Local {
		case "row":
			stated, _ := strconv.Atoi(attribute(start, "r"))
			r.row, column = max(stated, r.row+1), 0
		case "c":
			column++
			if stated, _, err := excelize.CellNameToCoordinates(attribute(start, "r")); err == nil {
				column = stated
			}
			if r.row == row && column <= cells {
				kinds[column-1] = r.kindOf(start)
			}
		}
	}
	return kinds, nil
}

func (r *kindReader) kindOf(cell xml.StartElement) cellKind {
	if cellType := attribute(cell, "t"); cellType != "" && cellType != "n" {
		return textKind
	}
	index, _ := strconv.Atoi(attribute(cell, "s"))
	if _, known := r.ofStyle[index]; !known {
		r.ofStyle[index] = numberKind
		if style, err := r.book.GetStyle(index); err == nil {
			r.ofStyle[index] = kindOfStyle(style)
		}
	}
	return r.ofStyle[index]
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// openSheet opens the member of a workbook's archive that holds a sheet.
func openSheet(archive *zip.Reader, book *excelize.File, sheet string) (io.ReadCloser, error) {
	open := func(ending string) (io.ReadCloser, error) {
		for _, member := range archive.File {
			if strings.HasSuffix(strings.ToLower(strings.ReplaceAll(member.Name, `\`, "/")), strings.ToLower(ending)) {
				return member.Open()
			}
		}
		return nil, errDamaged
	}
	file, err := open("workbook.xml.rels")
	if err != nil {
		return nil, errDamaged
	}
	defer func() { _ = file.Close() }()
	var links struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:",attr"`
		}
	}
	decoder := xml.NewDecoder(file)
	decoder.CharsetReader = book.CharsetReader
	if decoder.Decode(&links) != nil {
		return nil, errDamaged
	}
	for _, listed := range book.WorkBook.Sheets.Sheet {
		for _, link := range links.Relationship {
			if listed.Name == sheet && link.ID == listed.ID {
				return open(path.Clean("/" + strings.ReplaceAll(link.Target, `\`, "/"))[1:])
			}
		}
	}
	return nil, errDamaged
}
