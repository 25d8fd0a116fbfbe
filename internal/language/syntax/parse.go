// Package syntax parses the text of expressions and terms into trees. It knows no names.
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
	Part         // Text[Args[0]]
	Call         // Text(Args...)
	Negate       // -Args[0]
	Binary       // Args[0] Text Args[1], for + - * / ^
	Compare      // Args[0] Signs[0] Args[1] Signs[1] ...
	Logic        // Args[0] Text Args[1], for "and" and "or"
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

// Parse reads a text that has no endings.
func Parse(text string) (*Node, error) {
	term, err := ParseTerm(text)
	if err != nil {
		return nil, err
	}
	if term.At != nil || term.Where != nil || term.For != "" {
		return nil, errors.New(`"at", "where" and "for" belong to equations, conditions and constraints; remove that ending`)
	}
	return term.Body, nil
}

// ParseTerm reads a term. Its endings may come in any order.
func ParseTerm(text string) (*Term, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("the text is longer than %d characters; name its parts under [define]", MaxLength)
	}
	tokens, err := lex(text)
	if err != nil {
		return nil, err
	}
	p := &parser{tokens: tokens}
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
	position, depth, joins int
	err                    error
}

func (p *parser) next() token {
	if p.err != nil {
		return token{}
	}
	return p.tokens[p.position]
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
	if t.kind == nameToken || t.kind == numberToken || t.text == "(" {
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
			if p.joins++; p.joins > maxJoins {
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

func (p *parser) product() *Node { return p.leftToRight(Binary, p.signed, "*", "/") }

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
	base := p.atom()
	if p.take("^") == "" {
		return base
	}
	return &Node{Kind: Binary, Text: "^", Args: []*Node{base, p.signed()}}
}

func (p *parser) atom() *Node {
	switch t := p.next(); {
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
		n.Kind, n.Args = Call, []*Node{p.sum()}
		for p.take(",") != "" {
			n.Args = append(n.Args, p.sum())
		}
		p.expect(")")
	}
	return n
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
