package tables

import (
	"archive/zip"
	"errors"
	"slices"
	"strings"
	"time"
)

// asText turns a workbook, a NumPy file or a MAT file into CSV, and leaves anything else as it is.
func asText(content, sheet string) (source, error) {
	var arrays []array
	var err error
	switch {
	case strings.HasPrefix(content, "PK\x03\x04"):
		archive, failure := zip.NewReader(strings.NewReader(content), int64(len(content)))
		if failure != nil {
			return source{}, errCut
		}
		if err := checkUnpacked(archive); err != nil {
			return source{}, err
		}
		holds := func(ending string) bool {
			return slices.ContainsFunc(archive.File, func(member *zip.File) bool { return strings.HasSuffix(member.Name, ending) })
		}
		if holds("workbook.xml") {
			text, err := workbookAsText(content, sheet)
			return source{text, true}, err
		}
		if !holds(".npy") {
			return source{}, errors.New("it is a zip archive, but neither .xlsx nor .npz; unpack it, or save the columns as CSV")
		}
		arrays, err = readNPZ(archive)
	case strings.HasPrefix(content, numpyMagic):
		arrays, err = readNumPy("", []byte(content))
	case isMAT(content):
		arrays, err = readMAT([]byte(content))
	default:
		return source{content, false}, nil
	}
	if err != nil {
		return source{}, err
	}
	text, err := arraysAsText(arrays)
	return source{text, true}, err
}

// checkUnpacked goes by the sizes that an archive declares, as its reader holds each member to its own.
func checkUnpacked(archive *zip.Reader) error {
	total := 0.0
	for _, member := range archive.File {
		total += float64(member.UncompressedSize64)
	}
	if total > maxUnpacked {
		return errUnpacksTooLarge
	}
	return nil
}

// writeRow writes cells as one line of CSV.
func writeRow(text *strings.Builder, cells []string) {
	for k, cell := range cells {
		if k > 0 {
			text.WriteByte(',')
		}
		text.WriteString(quoteCell(cell))
	}
	text.WriteByte('\n')
}

func quoteCell(cell string) string {
	if cell = strings.Join(strings.Fields(strings.ToValidUTF8(cell, "?")), " "); strings.ContainsAny(cell, `,";|`) {
		return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
	}
	return cell
}

func dateCell(date time.Time) string {
	return strings.TrimSuffix(date.Format(time.DateTime), " 00:00:00")
}
