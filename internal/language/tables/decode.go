package tables

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/texts"
)

// otherFormats tells by their first bytes the files that users mistake for text tables.
var otherFormats = []struct{ start, name string }{
	{"\xd0\xcf\x11\xe0", "an old or a locked Excel workbook"},
	{"MATLAB 7.3 MAT-file", "a MAT file of version 7.3"},
	{"\x89HDF", "an HDF5 file"},
	{"ARROW1\x00", "an Arrow or Feather file"},
	{"PARE\x15", "an encrypted Parquet file"},
	{gzipMagic, "packed with gzip twice over"},
	{"\x28\xb5\x2f\xfd", "packed with zstd"},
	{"\xfd7zXZ\x00", "packed with xz"},
	{"BZh91AY&SY", "packed with bzip2"},
	{"%PDF-", "a PDF document"},
	{`{\rtf`, "rich text"},
	{"<?xml", "XML"},
}

// decode is texts.Decode for what should be a table.
func decode(content string) (text string, legacy bool, err error) {
	for _, format := range otherFormats {
		if strings.HasPrefix(content, format.start) {
			return "", false, fmt.Errorf("this file is %s, which is not read; save the columns as CSV, .xlsx, Parquet, .npz, or MAT with -v7", format.name)
		}
	}
	const tarMagicAt = 257
	if strings.HasPrefix(content[min(tarMagicAt, len(content)):], "ustar") && strings.Contains(content[:tarMagicAt], "\x00") {
		return "", false, errors.New("this file is a tar archive; unpack it, and name the table in it")
	}
	text, legacy = texts.Decode(content)
	if strings.Contains(text, "\x00") {
		line := 1 + strings.Count(text[:strings.IndexByte(text, 0)], "\n")
		return "", false, fmt.Errorf("this file is binary or damaged, as line %d holds a zero byte; save the columns as CSV", line)
	}
	return text, legacy, nil
}
