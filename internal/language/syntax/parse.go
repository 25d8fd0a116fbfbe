// Package syntax parses the text of expressions and terms into trees. It knows what no name means.
package syntax

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Limits on one text, far above real use.
const (
	MaxDepth  = 200
	MaxLength = 100_000
	MaxName   = 200
	maxJoins  = 1000 // by "and" and "or"
)

// Kind tells the sorts of Node apart.
type Kind int

// The sorts of Node.
const (
	Number  Kind = iota
	Name         // Text
	Part         // Text[Args[0]], or (Args[1])[Args[0]]
	Call         // Text(Args...)
	Negate       // -Args[0]
	Binary       // Args[0] Text Args[1], for + - * / ^
	Compare      // Args[0] Signs[0] Args[1] Signs[1] ...
	Logic        // Args[0] Text Args[1], for "and" and "or"
	List         // [Args...]
	Date         // Text, as 2021-03-01 or 2021-03-01T12:00
	// The derivatives of Args[0], of the order Value. Any more Args are the point at which one is taken.
	Prime   // y''
	Leibniz // d2u/dxdy, whose Text is "xdy"
	Nabla   // Text is "grad", "div" or "laplacian", which is applied Value times
)

// Node is a piece of parsed text.
type Node struct {
	Kind  Kind
	Text  string
	Value float64
	Args  []*Node
	Signs []string
}

// Term is a statement with its optional endings: BODY at PLACE where CONDITION for INDEX.
type Term struct {
	Body, At, Where *Node
	For             string
}

// Grammar says how to take what can be read in two ways. With the zero Grammar no name has a meaning.
type Grammar struct {
	// Known tells the names that have a meaning: du/dt is a quotient if du has one, and else a derivative if u has.
	Known func(name string) bool
	// Dates makes 2021-03-01 a date, and no difference.
	Dates bool
}

// Parse reads a text that has no endings.
func (g Grammar) Parse(text string) (*Node, error) {
	term, err := g.ParseTerm(text)
	if err != nil {
		return nil, err
	}
	if term.At != nil || term.Where != nil || term.For != "" {
		return nil, errors.New(`"at", "where" and "for" belong to equations, conditions and constraints; remove that ending`)
	}
	return term.Body, nil
}

// ParseTerm reads a term. Its endings may come in any order.
func (g Grammar) ParseTerm(text string) (*Term, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("the text is longer than %d characters; name its parts under [define]", MaxLength)
	}
	tokens, err := lex(text, g.Dates)
	if err != nil {
		return nil, err
	}
	p := &parser{tokens: tokens, known: g.Known}
	if p.known == nil {
		p.known = func(string) bool { return false }
	}
	term := &Term{Body: p.logic("or")}
	for p.err == nil && p.next().kind != endToken {
		switch {
		case term.At == nil && p.take("at") != "":
			term.At = p.logic("or")
		case term.Where == nil && p.take("where") != "":
			term.Where = p.logic("or")
		case term.For == "" && p.take("for") != "":
			if p.next().kind != nameToken {
				p.fail(`expected an index after "for", as in "for i", but found %s`, p.next())
			}
			term.For = p.advance().text
		default:
			p.unexpected("the end")
		}
	}
	return term, p.err
}

// parser descends recursively. After its first error it sees only the end of the text, so every loop stops.
type parser struct {
	tokens                 []token
	known                  func(name string) bool
	position, depth, joins int
	err                    error
}

func (p *parser) next() token { return p.peek(0) }

// peek gives the token so many after the next.
func (p *parser) peek(ahead int) token {
	if p.err != nil || p.position+ahead >= len(p.tokens) {
		return token{}
	}
	return p.tokens[p.position+ahead]
}

func (p *parser) advance() token {
	t := p.next()
	if t.kind != endToken {
		p.position++
	}
	return t
}

// take consumes the next token if it is one of symbols, and returns it.
func (p *parser) take(symbols ...string) string {
	if t := p.next(); t.kind == symbolToken && slices.Contains(symbols, t.text) {
		return p.advance().text
	}
	return ""
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
}

func (p *parser) unexpected(wanted string) {
	t, remedy := p.next(), ""
	switch afterNumber := p.position > 0 && p.tokens[p.position-1].kind == numberToken; {
	case t.text == "if" || t.text == "else":
		remedy = `; for "a if x < 1 else b" write if(x < 1, a, b)`
	case t.kind == nameToken && afterNumber:
		number := p.tokens[p.position-1].text
		remedy = fmt.Sprintf("; a product needs a *, as in %s*%s, and a unit is left out: write %[1]s alone, in the units of the rest", number, t.text)
		if !p.known(t.text) && t.text != "pi" && p.peek(1).text != "(" {
			remedy = fmt.Sprintf("; if %s is a unit, write %s alone, in the units of the rest; a product needs a *", t.text, number)
		}
	case t.text == "[" && afterNumber:
		remedy = fmt.Sprintf("; a unit is left out: write %s alone, in the units of the rest", p.tokens[p.position-1].text)
	case t.kind == nameToken || t.kind == numberToken || t.text == "(":
		remedy = "; a product needs a *"
	}
	var before []string
	for _, earlier := range p.tokens[max(p.position-5, 0):p.position] {
		before = append(before, earlier.text)
	}
	if len(before) == 0 {
		p.fail("expected %s but found %s", wanted, t)
	}
	p.fail("expected %s after %q but found %s%s", wanted, strings.Join(before, " "), t, remedy)
}

func (p *parser) expect(symbol string) {
	if p.take(symbol) == "" {
		p.unexpected(strconv.Quote(symbol))
	}
}

func (p *parser) leftToRight(kind Kind, operand func() *Node, symbols ...string) *Node {
	left := operand()
	for symbol := p.take(symbols...); symbol != ""; symbol = p.take(symbols...) {
		if kind == Logic {
			p.joins++
			if p.joins > maxJoins {
				p.fail(`there are over %d of "and" and "or"; split the term`, maxJoins)
			}
		}
		left = &Node{Kind: kind, Text: symbol, Args: []*Node{left, operand()}}
	}
	return left
}

func (p *parser) logic(word string) *Node {
	if word == "or" {
		return p.leftToRight(Logic, func() *Node { return p.logic("and") }, word)
	}
	return p.leftToRight(Logic, p.comparison, word)
}

func (p *parser) comparison() *Node {
	chain := &Node{Kind: Compare, Args: []*Node{p.sum()}}
	for {
		sign := p.take("=", "<", "<=", ">", ">=")
		if sign == "" {
			break
		}
		chain.Signs, chain.Args = append(chain.Signs, sign), append(chain.Args, p.sum())
	}
	if len(chain.Signs) == 0 {
		return chain.Args[0]
	}
	return chain
}

func (p *parser) sum() *Node { return p.leftToRight(Binary, p.product, "+", "-") }

func (p *parser) product() *Node { return p.leftToRight(Binary, p.factor, "*", "/") }

// factor reads a signed operand, and takes k∇u for a product.
func (p *parser) factor() *Node {
	n := p.signed()
	if p.next().text == "∇" {
		return &Node{Kind: Binary, Text: "*", Args: []*Node{n, p.signed()}}
	}
	return n
}

// signed also reads powers, which bind tighter than a sign on their left and group to the right.
func (p *parser) signed() *Node {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > MaxDepth {
		p.fail("the expression nests deeper than %d levels; name its parts under [define]", MaxDepth)
	}
	switch p.take("-", "+") {
	case "-":
		return &Node{Kind: Negate, Args: []*Node{p.signed()}}
	case "+":
		return p.signed()
	}
	base := p.primed(p.atom())
	if p.take("^") == "" {
		return base
	}
	return &Node{Kind: Binary, Text: "^", Args: []*Node{base, p.signed()}}
}

func (p *parser) atom() *Node {
	if n := p.derivative(); n != nil {
		return n
	}
	switch t := p.next(); {
	case t.kind == dateToken:
		return &Node{Kind: Date, Text: p.advance().text}
	case p.take("[") != "":
		return &Node{Kind: List, Args: p.listUpTo("]")}
	case t.kind == numberToken:
		value, err := strconv.ParseFloat(p.advance().text, 64)
		if err != nil {
			p.fail("the number %s is too large; rescale the problem", t.text)
		}
		return &Node{Kind: Number, Value: value}
	case t.kind == nameToken:
		return p.named(p.advance().text)
	case p.take("(") != "":
		inner := p.logic("or")
		p.expect(")")
		if p.take("[") != "" {
			inner = &Node{Kind: Part, Args: []*Node{p.sum(), inner}}
			p.expect("]")
		}
		return inner
	}
	p.unexpected("a number, a name or a bracket")
	return &Node{}
}

func (p *parser) named(name string) *Node {
	n := &Node{Kind: Name, Text: name}
	switch p.take("(", "[") {
	case "[":
		n.Kind, n.Args = Part, []*Node{p.sum()}
		p.expect("]")
	case "(":
		n.Kind, n.Args = Call, p.listUpTo(")")
	}
	return n
}

func (p *parser) listUpTo(bracket string) []*Node {
	items := []*Node{p.logic("or")}
	for p.take(",") != "" {
		items = append(items, p.logic("or"))
	}
	p.expect(bracket)
	return items
}

// SplitList cuts text at the commas that stand outside every bracket.
func SplitList(text string) []string {
	var items []string
	text, depth, start := Unquoted(text), 0, 0
	for i, r := range text {
		switch {
		case r == '(' || r == '[':
			depth++
		case r == ')' || r == ']':
			depth--
		case r == ',' && depth == 0:
			items, start = append(items, strings.TrimSpace(text[start:i])), i+1
		}
	}
	return append(items, strings.TrimSpace(text[start:]))
}
