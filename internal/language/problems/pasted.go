package problems

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

const curlyQuotes = syntax.CurlyDoubles + syntax.CurlySingles

// tomlToken finds what strictTOML keeps or mends. The alternatives are tried in order.
var tomlToken = regexp.MustCompile(strings.Join([]string{
	`#.*`, `"""(?s:\\.|.)*?"{3,5}`, `'''(?s:.)*?'{3,5}`, `"(?:\\.|[^"\\\n])*"`, `'[^'\n]*'`,
	quotedBy(`"` + syntax.CurlyDoubles), quotedBy(`'` + syntax.CurlySingles),
	`[^\s\pZ"'#.=,\[\]{}` + curlyQuotes + `]+`, `\pZ`,
}, "|"))

func quotedBy(marks string) string { return `[` + marks + `][^\n` + marks + `]*[` + marks + `]` }

// strictTOML mends what pasting leaves outside comments and straight quotes, and TOML forbids: curly quotes, unusual
// spaces, typeset minus signs, and bare keys in other alphabets. Every line keeps its number, and valid TOML is unchanged.
func strictTOML(text string) string {
	if isASCII(text) {
		return text
	}
	return tomlToken.ReplaceAllStringFunc(text, func(token string) string {
		letters := []rune(token)
		first, last := letters[0], letters[len(letters)-1]
		switch {
		case first == '#' || first == last && (first == '"' || first == '\'') || isASCII(token):
			return token
		case unicode.IsSpace(first):
			return " "
		case strings.ContainsRune(`"'`+curlyQuotes, first):
			return strconv.Quote(string(letters[1 : len(letters)-1]))
		case isASCII(syntax.Plain(token)) && !strings.Contains(syntax.Plain(token), "^"):
			return syntax.Plain(token)
		}
		return `"` + strings.ReplaceAll(token, `\`, `\\`) + `"`
	})
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}
