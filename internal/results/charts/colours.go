package charts

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
)

const (
	ink         = "#222"
	frameColour = "#777"
	gridColour  = "#e8e8e8"
)

// seriesColours are Okabe and Ito's for colour-blind readers, less their faint yellow, then a wine, a grey and a sand
// that differ from them in lightness.
var seriesColours = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#882255", "#999999", "#ddcc77"}

// seriesColour returns the colour of series i, and how many series before it have the same.
func seriesColour(i int) (colour string, repeat int) {
	return seriesColours[i%len(seriesColours)], i / len(seriesColours)
}

// Scale says how a Map turns values into colours.
type Scale int

const (
	// Sequential runs from dark violet through green to yellow.
	Sequential Scale = iota
	// Diverging runs from blue through grey to red, with grey at zero.
	Diverging
	// Violation is grey at and below zero, and runs from yellow to dark red above, so that the least violation shows.
	Violation
)

// A map's palette holds a blank, the colour of no violation, and then the shades of its scale.
const (
	blankIndex = iota
	satisfiedIndex
	firstShade
	shades = 253 // odd, so that zero has the middle of a diverging scale
)

const satisfiedPaint = `fill="#e6e6e6"`

func (s Scale) palette() (color.Palette, error) {
	var ramp palette.ColorMap
	var err error
	switch s {
	case Diverging:
		ramp = moreland.SmoothBlueRed()
	case Violation:
		ramp, err = moreland.NewLuminance(rgb(0x67000d, 0xd7301f, 0xfc8d3c, 0xfed966))
	default:
		ramp, err = moreland.NewLuminance(rgb(0x440154, 0x3b528b, 0x21918c, 0x5ec962, 0xfde725)) // five stops of viridis
	}
	if err != nil {
		return nil, err
	}
	ramp.SetMin(0)
	ramp.SetMax(shades)
	colours := color.Palette{color.Transparent, rgb(0xe6e6e6)[0]}
	for i := range shades {
		colour, err := ramp.At(float64(i) + 0.5)
		if err != nil {
			return nil, err
		}
		colours = append(colours, colour)
	}
	if s == Violation {
		slices.Reverse(colours[firstShade:]) // a luminance ramp can only brighten
	}
	return colours, nil
}

// cover returns the range of the colour bar for values in r.
func (s Scale) cover(r Range) Range {
	switch {
	case s == Sequential || r.empty():
		return r.opened()
	case s == Diverging:
		return Range{-r.magnitude(), r.magnitude()}.opened()
	case r.Max < smallest:
		return Range{0, 1}
	}
	return Range{0, r.Max}
}

// index returns the place of a value in the palette, for a colour bar that spans r.
func (s Scale) index(v float64, r Range) uint8 {
	switch {
	case !drawable(v):
		return blankIndex
	case s == Violation && v <= 0:
		return satisfiedIndex
	}
	return firstShade + uint8(min(max(r.fraction(v)*shades, 0), shades-1))
}

func rgb(codes ...uint32) []color.Color {
	colours := make([]color.Color, len(codes))
	for i, code := range codes {
		colours[i] = color.NRGBA{R: uint8(code >> 16), G: uint8(code >> 8), B: uint8(code), A: 0xff}
	}
	return colours
}
