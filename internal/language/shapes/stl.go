package shapes

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/texts"
)

// MaxFileSize is the size in bytes of the largest STL file.
const MaxFileSize = 400 << 20

// A binary file has a title, a count, and for each facet its normal, its corners and two spare bytes.
const titleBytes, countBytes, facetBytes = 80, 4, 50

// ParseSTL gives the numbers that NewSolid takes, from a file of text or a binary one. It ignores the file's normals.
func ParseSTL(content []byte) ([]float64, error) {
	stated, held := -1, (len(content)-titleBytes-countBytes)/facetBytes
	if len(content) >= titleBytes+countBytes {
		stated = int(binary.LittleEndian.Uint32(content[titleBytes:]))
	}
	// Many binary files start with "solid" too, so only the length tells them apart.
	if stated >= 0 && stated == held {
		return parseBinary(content[titleBytes+countBytes:], stated)
	}
	text, _ := texts.Decode(string(content))
	switch {
	case strings.TrimSpace(text) == "":
		return nil, nil
	case !strings.Contains(text, "\x00") && strings.Contains(strings.ToLower(text[:min(len(text), 1<<12)]), "solid"):
		return parseText(text)
	case stated >= 0 && stated <= MaxFacets:
		return nil, fmt.Errorf("it says that it has %d facets, but has room for %d; copy or export it again", stated, held)
	}
	return nil, errors.New("this is no STL file; export the solid as STL, in text or binary")
}

func parseBinary(body []byte, count int) (numbers []float64, err error) {
	const normalBytes = 12
	if count > MaxFacets {
		return nil, errManyFacets
	}
	for k := range 9 * count {
		numbers = append(numbers, float64(math.Float32frombits(binary.LittleEndian.Uint32(body[k/9*facetBytes+normalBytes+k%9*4:]))))
	}
	return numbers, nil
}

// Some programs write numbers as their country does, or as Fortran does.
var spellings = strings.NewReplacer(",", ".", "d", "e", "\u2212", "-")

func parseText(text string) (numbers []float64, err error) {
	line, missing, start := 0, 0, 0 // the numbers that the vertex lacks, and how many there were at the facet's start
	for row := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)) {
		line++
		words := strings.Fields(strings.ToLower(row))
		if len(words) > 0 && strings.HasSuffix(words[0], "solid") && !strings.Contains(strings.Join(words, " "), "facet normal") {
			continue // its name may be any words
		}
		for _, word := range words {
			switch {
			case missing > 0:
				number, err := strconv.ParseFloat(spellings.Replace(word), 64)
				if err != nil {
					return nil, fmt.Errorf("on line %d, %.40q is not a number; a vertex has three", line, word)
				}
				numbers, missing = append(numbers, number), missing-1
			case word == "vertex":
				missing = 3
			case word == "endloop" && len(numbers) != start+9:
				return nil, fmt.Errorf("the facet that ends on line %d has %d vertices; export triangles", line, (len(numbers)-start)/3)
			case word == "endloop":
				start = len(numbers)
			}
		}
		if len(numbers) > 9*MaxFacets {
			return nil, errManyFacets
		}
	}
	if len(numbers) > start || missing > 0 {
		return nil, errors.New("it ends in the middle of a facet; copy or export it again")
	}
	return numbers, nil
}
