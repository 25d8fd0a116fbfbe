package syntax

import (
	"strconv"
	"strings"
)

// primed reads the primes after an operand, as in y”(0).
func (p *parser) primed(operand *Node) *Node {
	n := &Node{Kind: Prime, Args: []*Node{operand}}
	for p.take("'") != "" {
		n.Value++
	}
	if n.Value == 0 {
		return operand
	}
	return p.atPoint(n)
}

func (p *parser) atPoint(n *Node) *Node {
	if p.take("(") != "" {
		n.Args = append(n.Args, p.listUpTo(")")...)
	}
	return n
}

// derivative reads a derivative in Leibniz's notation or with ∇ or Δ, and gives nil if none stands here.
func (p *parser) derivative() *Node {
	switch t := p.next(); {
	case t.text == "∇":
		return p.nabla()
	case t.kind == nameToken && strings.HasPrefix(t.text, "Δ") && !p.known(t.text):
		return p.laplacian()
	case t.text == "∂":
		n := p.leibniz()
		if n == nil {
			p.fail(`expected a derivative after "∂", as in ∂u/∂t or ∂²u/∂x∂y`)
		}
		return n
	case t.kind == nameToken && t.text[0] == 'd' && (t.text == "d" || !p.known(t.text)):
		return p.leibniz()
	}
	return nil
}

// power reads ^2 or ^(2), and gives 0 if there is none.
func (p *parser) power() int {
	length, digits := 2, p.peek(1).text
	if digits == "(" && p.peek(3).text == ")" {
		length, digits = 4, p.peek(2).text
	}
	n, err := strconv.Atoi(digits)
	if p.next().text != "^" || err != nil || n < 1 || n > 9 {
		return 0
	}
	p.position += length
	return n
}

// operand is what an operator before it applies to.
func (p *parser) operand() *Node {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > MaxDepth {
		return p.signed() // which says so
	}
	return p.primed(p.atom())
}

func (p *parser) nabla() *Node {
	p.advance()
	n := &Node{Kind: Nabla, Text: "grad", Value: 1}
	switch power := p.power(); {
	case power%2 == 1:
		p.fail("∇ takes the power 2 or 4")
	case power > 0:
		n.Text, n.Value = "laplacian", float64(power/2)
	case p.take("*") != "":
		n.Text = "div"
	}
	n.Args = []*Node{p.operand()}
	return n
}

func (p *parser) laplacian() *Node {
	name := strings.TrimPrefix(p.next().text, "Δ")
	if name != "" && !p.known(name) {
		return nil
	}
	p.advance()
	if name != "" {
		return &Node{Kind: Nabla, Text: "laplacian", Value: 1, Args: []*Node{p.named(name)}}
	}
	return &Node{Kind: Nabla, Text: "laplacian", Value: float64(max(p.power(), 1)), Args: []*Node{p.operand()}}
}

// leibniz reads du/dt, d2u/dx2, d^2u/dx^2, ∂²u/∂x∂y, d(k*u)/dx and d/dx(k*u). If it gives nil, it has read nothing.
func (p *parser) leibniz() *Node {
	start := p.position
	n, ok := p.numerator()
	if ok = ok && p.take("/") != ""; ok {
		n.Text = p.denominator()
	}
	switch {
	case !ok || n.Text == "" || n.Args == nil && p.next().text != "(" && p.next().kind != nameToken:
		p.position = start
		return nil
	case n.Args == nil:
		n.Args = []*Node{p.operand()}
		return n
	}
	return p.atPoint(n)
}

// numerator reads the d2u of d2u/dx2. It leaves the operand out if that is to follow the denominator.
func (p *parser) numerator() (*Node, bool) {
	n, sign := &Node{Kind: Leibniz, Value: 1}, p.advance().text
	name := strings.TrimPrefix(strings.TrimPrefix(sign, "d"), "∂")
	if name != "" && name[0] >= '1' && name[0] <= '9' {
		n.Value, name = float64(name[0]-'0'), name[1:]
	} else if name == "" {
		n.Value = float64(max(p.power(), 1))
		if sign == "∂" && p.next().kind == numberToken {
			n.Value, _ = strconv.ParseFloat(p.advance().text, 64)
		}
	}
	switch {
	case name == "" && p.next().kind == nameToken:
		name = p.advance().text
	case name == "" && p.next().text == "(" && (sign == "∂" || p.isLoneArgument()):
		n.Args = []*Node{p.operand()}
		return n, true
	case name == "":
		return n, sign == "∂" || !p.known("d")
	}
	n.Args = []*Node{{Kind: Name, Text: name}}
	return n, sign == "∂" || p.known(name)
}

// isLoneArgument tells d(u)/dx from d(u, x)/dx by looking ahead, as reading nested brackets twice each would take for ever.
func (p *parser) isLoneArgument() bool {
	for ahead, depth := 0, 0; ; ahead++ {
		switch t := p.peek(ahead); {
		case t.kind == endToken, t.text == "," && depth == 1:
			return false
		case t.text == "(" || t.text == "[":
			depth++
		case t.text == ")" || t.text == "]":
			depth--
			if depth == 0 {
				return p.peek(ahead+1).text == "/" && p.startsDifferential(ahead+2)
			}
		}
	}
}

func (p *parser) startsDifferential(ahead int) bool {
	t := p.peek(ahead)
	return t.text == "∂" && p.peek(ahead+1).kind == nameToken || t.kind == nameToken && len(t.text) > 1 && t.text[0] == 'd'
}

// denominator gives what follows the first d, with a d for each ∂ and a ^ before each power.
func (p *parser) denominator() (letters string) {
	bracketed := p.next().text == "(" && p.startsDifferential(1)
	if bracketed {
		p.advance()
	}
	for p.startsDifferential(0) {
		if p.take("∂") != "" {
			letters += "d"
		}
		letters += p.advance().text
		if power := p.power(); power > 0 {
			letters += "^" + strconv.Itoa(power)
		}
	}
	if bracketed && p.take(")") == "" {
		return ""
	}
	return strings.TrimPrefix(letters, "d")
}
