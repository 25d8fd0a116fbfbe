package graphs

import gomlx "github.com/gomlx/gomlx/backends"

// nestingBackend lets a loop stand inside a loop. GoMLX opens every closure in the function that the builder calls
// Main, while XLA wants it opened in the enclosing one; so here Main is the innermost function that is open.
type nestingBackend struct {
	gomlx.Backend
	open []gomlx.Function
}

func (n *nestingBackend) Builder(name string) gomlx.Builder {
	n.open = nil
	return nestingBuilder{n.Backend.Builder(name), n}
}

// leave says that the innermost closure is finished.
func (n *nestingBackend) leave() { n.open = n.open[:len(n.open)-1] }

type nestingBuilder struct {
	gomlx.Builder
	backend *nestingBackend
}

func (b nestingBuilder) Main() gomlx.Function {
	if len(b.backend.open) == 0 {
		b.backend.open = append(b.backend.open, b.Builder.Main())
	}
	return nestingFunction{b.backend.open[len(b.backend.open)-1], b.backend}
}

type nestingFunction struct {
	gomlx.Function
	backend *nestingBackend
}

func (f nestingFunction) Closure() (gomlx.Function, error) {
	closure, err := f.Function.Closure()
	f.backend.open = append(f.backend.open, closure)
	return closure, err
}
