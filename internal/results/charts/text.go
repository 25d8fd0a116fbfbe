package charts

import (
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	imagefont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

type font struct {
	size       float64
	stretch    float64 // for bold letters
	attributes string
}

var (
	titleFont = font{14, 1.08, ` font-size="14" font-weight="bold"`}
	labelFont = font{12, 1, ""}
	noteFont  = font{10, 1, ` font-size="10" fill="#555"`}
)

// metrics is Liberation Sans, whose letters are as wide as Arial's and Helvetica's.
var metrics = sync.OnceValues(func() (*sfnt.Font, error) { return sfnt.Parse(liberationsansregular.TTF) })

// advance returns the width of a letter in ems, and a guess for one that the font lacks.
func advance(letter rune) float64 {
	const em, unknown = 1000, 1
	face, err := metrics()
	if err != nil {
		return unknown
	}
	glyph, err := face.GlyphIndex(nil, letter)
	if err != nil || glyph == 0 {
		return unknown
	}
	width, err := face.GlyphAdvance(nil, glyph, fixed.I(em), imagefont.HintingNone)
	if err != nil {
		return unknown
	}
	return float64(width.Round()) / em
}

func (f font) width(text string) float64 {
	ems := 0.0
	for _, letter := range text {
		ems += advance(letter)
	}
	return ems * f.size * f.stretch
}

func (f font) leading() float64 { return 1.25 * f.size }

// block is text broken into lines.
type block struct {
	whole string
	lines []string
	font  font
	cut   bool // the lines end in an ellipsis, and the whole text is their tooltip
}

func oneLine(text string, f font) block { return block{whole: text, lines: []string{text}, font: f} }

// wrap breaks text into at most four lines of the given width.
func wrap(text string, f font, width float64) block {
	const mostLines = 4
	b := block{whole: text, font: f}
	rest := []rune(strings.Join(strings.Fields(text), " "))
	for len(rest) > 0 {
		n := f.fitting(rest, width)
		if len(b.lines) == mostLines-1 && n < len(rest) {
			b.lines, b.cut = append(b.lines, string(rest[:f.fitting(rest, width-f.width("…"))])+"…"), true
			break
		}
		b.lines, rest = append(b.lines, string(rest[:n])), rest[n:]
	}
	return b
}

// fitting returns how many letters go on one line: at least one, and up to a space or punctuation if that wastes little.
func (f font) fitting(letters []rune, width float64) int {
	used, pause := 0.0, 0
	for i, letter := range letters {
		used += f.width(string(letter))
		if used > width && i > 0 {
			if pause > i/3 {
				return pause
			}
			return i
		}
		if unicode.IsSpace(letter) || strings.ContainsRune("_-/,;", letter) {
			pause = i + 1
		}
	}
	return len(letters)
}

func (b block) height() float64 { return float64(len(b.lines)) * b.font.leading() }

func (b block) width() float64 {
	widest := 0.0
	for _, line := range b.lines {
		widest = max(widest, b.font.width(line))
	}
	return widest
}
