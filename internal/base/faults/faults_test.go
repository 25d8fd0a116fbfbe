package faults

import (
	"errors"
	"fmt"
	"testing"
)

func TestMessagesNameThePlace(t *testing.T) {
	for want, err := range map[string]error{
		"a.toml:3: bad x": At("a.toml", 3, "bad %s", "x"),
		"a.toml: bad":     At("a.toml", 0, "bad"),
		"bad":             New("bad"),
	} {
		if err.Error() != want || !IsInput(fmt.Errorf("wrapped: %w", err)) {
			t.Errorf("got %q, want the input fault %q", err, want)
		}
	}
	if IsInput(errors.New("other")) {
		t.Error("a plain error counts as bad input")
	}
}

func TestNearest(t *testing.T) {
	known := []string{"seed", "seconds", "steps", "set", "T", "t_end", "sin", "min"}
	for typed, want := range map[string]string{"sec": "seconds", "stpes": "steps", "t": "T", "sni": "sin", "sead": "seed",
		"x": "", "integral": "", "sin2": "", "steps10": ""} {
		if got := Nearest(typed, known); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", typed, got, want)
		}
	}
}
