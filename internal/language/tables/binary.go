package tables

import (
	"archive/zip"
	"context"
	"errors"
	"slices"
	"strings"
)

// asText turns a workbook, or a Parquet, NumPy or MAT file, into CSV, and leaves anything else as it is.
func asText(ctx context.Context, content, sheet string) (source, error) {
	var arrays []array
	var err error
	switch {
	case strings.HasPrefix(content, "PK\x03\x04"):
		archive, failure := zip.NewReader(strings.NewReader(content), int64(len(content)))
		if failure != nil {
			return source{}, errDamaged
		}
		if err := checkUnpacked(archive); err != nil {
			return source{}, err
		}
		holds := func(ending string) bool {
			return slices.ContainsFunc(archive.File, func(member *zip.File) bool { return strings.HasSuffix(member.Name, ending) })
		}
		if holds("workbook.xml") {
			return workbookAsText(ctx, content, archive, sheet)
		}
		if !holds(".npy") {
			return source{}, errors.New("it is a zip archive, but neither .xlsx nor .npz; unpack it, or save the columns as CSV")
		}
		arrays, err = readNPZ(ctx, archive)
	case strings.HasPrefix(content, numpyMagic):
		arrays, err = readNumPy("", []byte(content))
	case strings.HasPrefix(content, parquetMagic) && strings.Contains(content, "\x00"): // text may start with a column PAR1
		return parquetAsText(ctx, content)
	case isMAT(content):
		arrays, err = readMAT(ctx, []byte(content))
	default:
		return source{content: content}, nil
	}
	if err != nil {
		return source{}, err
	}
	return arraysAsText(ctx, arrays)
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
