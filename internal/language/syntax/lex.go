package syntax

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

type tokenKind int

const (
	endToken tokenKind = iota
	numberToken
	nameToken
	dateToken
	symbolToken // keywords too
)

type token struct {
	kind tokenKind
	text string
}

func (t token) String() string {
	if t.kind == endToken {
		return "the end"
	}
	return fmt.Sprintf("%q", t.text)
}

// Keywords cannot be names.
var Keywords = []string{"at", "where", "for", "and", "or"}

var (
	numberPattern = regexp.MustCompile(`^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?`)
	datePattern   = regexp.MustCompile(`^\d{4}-\d\d?-\d\d?(?:[T ]\d\d:\d\d(?::\d\d)?)?\b`)
	primes        = strings.NewReplacer("′", "'", "’", "'", "´", "'", "″", "''", "”", "''", "‴", "'''", "⁗", "''''")
	namePattern   = regexp.MustCompile(`^[\pL_][\pL\pM0-9₀-₉_]*`)
	symbolPattern = regexp.MustCompile(`^(<=|>=|[-+*/^()\[\],=<>'∂∇])`)
)

// IsName tells whether text can be written as a name in an expression.
func IsName(text string) bool {
	return text != "" && namePattern.FindString(text) == text && !slices.Contains(Keywords, text)
}

func lex(text string, withDates bool) ([]token, error) {
	var tokens []token
	for rest := strings.TrimSpace(primes.Replace(Plain(text))); rest != ""; {
		t := token{numberToken, numberPattern.FindString(rest)}
		if withDates && datePattern.MatchString(rest) {
			t = token{dateToken, datePattern.FindString(rest)}
		}
		if t.text == "" {
			t = token{nameToken, namePattern.FindString(rest)}
		}
		if t.text == "" {
			t = token{symbolToken, symbolPattern.FindString(rest)}
		}
		if t.text == "" {
			return nil, strayCharacter(rest)
		}
		if t.kind == nameToken && len(t.text) > MaxName {
			return nil, fmt.Errorf("the name %.20s... is longer than %d characters; shorten it", t.text, MaxName)
		}
		rest = strings.TrimSpace(rest[len(t.text):])
		t.text = Fold(t.text)
		if slices.Contains(Keywords, t.text) {
			t.kind = symbolToken
		} else if t.text == "π" {
			t.text = "pi"
		}
		tokens = append(tokens, t)
	}
	return append(tokens, token{}), nil
}

func strayCharacter(rest string) error {
	r, _ := utf8.DecodeRuneInString(rest)
	remedy := "use numbers, names, brackets and + - * / ^"
	for signs, own := range map[string]string{"?:": "write a choice as if(x < 1, a, b)", "∫": "write integral(u, x)", "∞": "use a large number",
		"°%℃": "write the plain number, without its unit", "|": `write abs(...), or join places with "or"`,
		"&": `join with "and"`, "{}": "use round brackets", "√": "write sqrt(...)", "∑": "write sum(i, ...)", "∏": "write prod(i, ...)"} {
		if strings.ContainsRune(signs, r) {
			remedy = own
		}
	}
	return fmt.Errorf("%q has no meaning here; %s", r, remedy)
}
