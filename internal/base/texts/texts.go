// Package texts decodes files of text, however an editor or a spreadsheet saved them.
package texts

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// lineEnds includes the doubled CR that a Windows program leaves when it writes CRLF in text mode.
var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode returns content as UTF-8, with \n for line ends and no byte-order mark. A byte that is not Unicode is taken for
// Windows-1252, and makes the text legacy.
func Decode(content string) (text string, legacy bool) {
	if wide := wideEncoding(content); wide != nil {
		content, _ = wide.NewDecoder().String(content) // a decoder replaces what it cannot read
	} else if !utf8.ValidString(content) {
		content, legacy = fromLegacy(content), true
	}
	content = strings.TrimSuffix(content, "\x1a") // DOS's end of file
	content = strings.ReplaceAll(content, "\ufeff", "")
	if strings.Contains(content, "\r") {
		content = lineEnds.Replace(content)
	}
	return content, legacy
}

func fromLegacy(content string) string {
	var text strings.Builder
	for content != "" {
		letter, size := utf8.DecodeRuneInString(content)
		if size == 1 {
			letter = charmap.Windows1252.DecodeByte(content[0])
		}
		text.WriteRune(letter)
		content = content[size:]
	}
	return text.String()
}

// wideEncoding spots UTF-16 and UTF-32 by a byte-order mark or, failing that, by the zero halves of ASCII letters.
func wideEncoding(content string) encoding.Encoding {
	var zeros [2]int
	start := content[:min(len(content), 256)]
	for i := range len(start) {
		if start[i] == 0 {
			zeros[i%2]++
		}
	}
	switch often := len(start) / 4; {
	case strings.HasPrefix(start, "\xff\xfe\x00\x00"), strings.HasPrefix(start, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(start, "\xff\xfe"), strings.HasPrefix(start, "\xfe\xff"), zeros[1] > often && zeros[0] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0] > often && zeros[1] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}
