package faults

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the candidate that name is most likely a slip for, or "" if it is like none of them.
func Nearest(name string, candidates []string) string {
	nearest, least := "", 0
	for _, candidate := range candidates {
		// Letter case only breaks ties; a cut-short name is close to the whole one, and so is one with a key struck twice.
		a, b := strings.ToLower(name), strings.ToLower(candidate)
		distance := 4*levenshtein.ComputeDistance(a, b) + min(levenshtein.ComputeDistance(name, candidate), 1)
		if len(a) > 2 && strings.HasPrefix(b, a) || sameLetters(a, b) || slices.Equal(slices.Compact([]rune(a)), []rune(b)) && !strings.ContainsFunc(a, unicode.IsDigit) {
			distance = min(distance, 3)
		}
		if isSlip(a, b, distance/4) && (nearest == "" || distance < least) {
			nearest, least = candidate, distance
		}
	}
	return nearest
}

// isSlip allows an edit for every three letters. It allows none in the digits, which tell log10 from log and x1 from x2.
func isSlip(a, b string, edits int) bool {
	digits := func(text string) string {
		return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsDigit(r) }), "")
	}
	length := max(utf8.RuneCountInString(strings.TrimLeft(a, "-")), utf8.RuneCountInString(strings.TrimLeft(b, "-")))
	return edits == 0 || edits <= min(length/3, 3) && digits(a) == digits(b)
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

// Suggest is the remedy for a mistyped name: the candidate that it is a likely slip for, and the others.
func Suggest(name string, candidates []string) string {
	const listedAtMost, mostWithoutSlip = 12, 40
	switch nearest := Nearest(name, candidates); {
	case len(candidates) == 0:
		return "there are none to choose from"
	case nearest == "" && len(candidates) > mostWithoutSlip:
		return fmt.Sprintf("choose from %.600s and %d more", strings.Join(candidates[:listedAtMost], ", "), len(candidates)-listedAtMost)
	case nearest == "":
		return fmt.Sprintf("choose from %.600s", strings.Join(candidates, ", "))
	case len(candidates) > 1 && len(candidates) <= listedAtMost:
		return fmt.Sprintf("did you mean %q? (known: %s)", nearest, strings.Join(candidates, ", "))
	default:
		return fmt.Sprintf("did you mean %q?", nearest)
	}
}
