package expr

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

const maxStoredParts = 1_000_000

// stored is one part of an expression in a file. Its arguments are the positions of earlier parts.
type stored struct {
	Op    string  `json:"op"`
	Value float64 `json:"value,omitempty"`
	ID    int     `json:"id,omitempty"`
	Of    []int   `json:"of,omitempty"`
	Index []int   `json:"index,omitempty"`
	Args  []int   `json:"args,omitempty"`
	// A call has the name of its function, and the order of the derivative by each argument.
	Function string `json:"function,omitempty"`
	Orders   Orders `json:"orders,omitzero"`
}

// MarshalJSON writes e as a list of its parts, the whole last.
func (e Expr) MarshalJSON() ([]byte, error) {
	if !e.Exists() {
		return nil, errors.New("an expression is missing")
	}
	var parts []stored
	position := map[Expr]int{}
	for i, part := range Sorted(e) {
		position[part] = i
		value, _ := part.Number()
		s := stored{Op: part.Op().String(), Value: value, ID: part.ID(), Of: part.Of().Coordinates(), Index: part.Index().Coordinates()}
		if part.IsNonlocal() {
			return nil, errors.New("an expression that reaches other points cannot be stored")
		}
		if f, orders := part.Function(); f != nil {
			s.Function, s.Orders = f.Name(), orders
		}
		for _, arg := range part.Args() {
			s.Args = append(s.Args, position[arg])
		}
		parts = append(parts, s)
	}
	return json.Marshal(parts)
}

// UnmarshalJSON reads what MarshalJSON wrote. Its calls have only their names until [Bind].
func (e *Expr) UnmarshalJSON(text []byte) error {
	var parts []stored
	if err := json.Unmarshal(text, &parts); err != nil {
		return err
	}
	if len(parts) == 0 {
		return errors.New("an expression is empty")
	}
	if len(parts) > maxStoredParts {
		return fmt.Errorf("an expression has over %d parts", maxStoredParts)
	}
	built := make([]Expr, len(parts))
	for i, s := range parts {
		known := slices.Index(opNames[:], s.Op)
		op := Op(max(known, 0))
		notEarlier := func(arg int) bool { return arg < 0 || arg >= i }
		if known < 0 || len(s.Args) != op.Arity() || s.ID < 0 || slices.ContainsFunc(s.Args, notEarlier) ||
			op == OpAt || op == OpIntegral || slices.Min(s.Orders[:]) < 0 || slices.Max(s.Orders[:]) > mostOrder {
			return fmt.Errorf("part %d of an expression (%q) is malformed", i, s.Op)
		}
		args := make([]Expr, len(s.Args))
		for k, arg := range s.Args {
			args[k] = built[arg]
		}
		switch {
		case op == OpConst:
			built[i] = Const(s.Value)
		case op == OpCall:
			built[i] = callNode(unbound{name: s.Function}, s.Orders, args)
		case len(args) == 0:
			built[i] = intern(node{op: op, id: s.ID, of: IndexOf(s.Of...), index: IndexOf(s.Index...)})
		default:
			built[i] = Apply(op, args...)
		}
	}
	*e = built[len(built)-1]
	return nil
}
