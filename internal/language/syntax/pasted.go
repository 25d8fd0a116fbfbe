package syntax

import (
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// The quotation marks that word processors put for " and '.
const (
	CurlyDoubles = "“”„‟«»″"
	CurlySingles = "‘’‚‛"
)

var (
	// Signs as they come when pasted from a paper, or typed by a Python user.
	plainSigns = strings.NewReplacer("≤", "<=", "≥", ">=", "⩽", "<=", "⩾", ">=", "≦", "<=", "≧", ">=",
		"−", "-", "–", "-", "—", "-", "‐", "-", "‑", "-", "×", "*", "·", "*", "⋅", "*", "∙", "*", "∗", "*",
		"÷", "/", "∕", "/", "⁄", "/", "ˆ", "^", "**", "^", "==", "=", "∆", "Δ",
		"\u200b", "", "\u200e", "", "\u2060", "", "\u00ad", "", "\ufeff", "", "\u2061", "", "\u2062", "*")
	raised  = regexp.MustCompile(`[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ]+`)
	lowered = regexp.MustCompile(`[ₐ-ₜᵢ-ᵪⱼ]+`)
)

// Plain replaces typeset signs and raised powers by what a keyboard gives.
func Plain(text string) string {
	return plainSigns.Replace(raised.ReplaceAllStringFunc(text, func(power string) string { return "^(" + norm.NFKC.String(power) + ")" }))
}

// Fold gives one spelling to the names that a reader cannot tell apart, or takes to be the same: µ and μ, 𝑥 and x,
// x₁ and x1, uₜ and u_t.
func Fold(name string) string {
	if !strings.ContainsFunc(name, func(r rune) bool { return r >= 0x80 }) {
		return name
	}
	return norm.NFKC.String(lowered.ReplaceAllString(Plain(name), "_$0"))
}

// SameName tells whether two names fold alike.
func SameName(a, b string) bool { return Fold(a) == Fold(b) }

// Unquoted drops the curly quotes round an argument, which a shell leaves in place.
func Unquoted(argument string) string {
	argument = strings.TrimSpace(argument)
	if strings.TrimLeft(argument, CurlyDoubles+CurlySingles) == argument {
		return argument // whose last mark may be a prime
	}
	return strings.Trim(argument, CurlyDoubles+CurlySingles)
}
