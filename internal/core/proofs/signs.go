package proofs

// signs is a set of the ways in which a condition may turn out.
type signs uint8

const (
	negative signs = 1 << iota
	zero
	positive
	notANumber
	anySign = negative | zero | positive | notANumber
)

func signsOf(a interval) signs {
	if !a.known() {
		return anySign
	}
	var s signs
	if a.lo < 0 {
		s |= negative
	}
	if a.holds(0) {
		s |= zero
	}
	if a.hi > 0 {
		s |= positive
	}
	return s
}

func (s signs) within(other signs) bool { return s&^other == 0 }

// of turns the signs of a condition's step into those of the condition, or back.
func (s signs) of(c condition) signs {
	if !c.negated {
		return s
	}
	return s&(zero|notANumber) | s&negative<<2 | s&positive>>2
}

// assumption narrows a box to the points at which a step has one of some signs.
type assumption struct {
	step  int
	signs signs
}

func assume(c condition, s signs) assumption { return assumption{c.step, s.of(c)} }

// opposite holds wherever a does not.
func (a assumption) opposite() assumption { return assumption{a.step, anySign &^ a.signs} }

func (a assumption) exists() bool { return a.signs != 0 }
