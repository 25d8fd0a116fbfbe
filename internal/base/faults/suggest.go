package faults

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the candidate that is fewest edits from name, or "" if there are no candidates.
func Nearest(name string, candidates []string) string {
	nearest, least := "", 0
	for _, candidate := range candidates {
		// Letter case only breaks ties; a cut-short name is close to the whole one.
		a, b := strings.ToLower(name), strings.ToLower(candidate)
		distance := 4*levenshtein.ComputeDistance(a, b) + min(levenshtein.ComputeDistance(name, candidate), 1)
		if len(a) > 2 && strings.HasPrefix(b, a) || sameLetters(a, b) {
			distance = min(distance, 3)
		}
		if nearest == "" || distance < least {
			nearest, least = candidate, distance
		}
	}
	return nearest
}

// sameLetters spots swapped letters, which edit distance counts twice.
func sameLetters(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for _, letter := range a {
		if strings.Count(a, string(letter)) != strings.Count(b, string(letter)) {
			return false
		}
	}
	return true
}

// Suggest is the remedy for a mistyped name: the nearest candidate, and the others when they are few.
func Suggest(name string, candidates []string) string {
	const listedAtMost = 12
	if len(candidates) == 0 {
		return "there are none to choose from"
	}
	text := fmt.Sprintf("did you mean %q?", Nearest(name, candidates))
	if len(candidates) > 1 && len(candidates) <= listedAtMost {
		text += " (known: " + strings.Join(candidates, ", ") + ")"
	}
	return text
}
