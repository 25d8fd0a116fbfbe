package proofs

import (
	"errors"
	"runtime"
	"testing"
	"testing/synctest"

	"github.com/dcpinn/dcpinn/internal/language/points"
)

// The first worker takes the only cell, and panics once all the others wait for its children.
func TestAWorkersPanicReachesTheCallerAndLeavesNoneWaiting(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	m := formulaModel(parse(t, square+"constraints.c = 'u <= 0'"), "x")
	synctest.Test(t, func(t *testing.T) {
		s := newSearch(m, m.Problem.Terms[0], Options{})
		s.evaluator = func(points.Set) [][]float64 {
			synctest.Wait()
			panic("broken")
		}
		claims, _ := claimsOf(t.Context(), s.term, partsOf(m))
		a := &attempt{search: s, prover: newProver(s, claims, 0)}
		defer func() {
			if cause := recover(); cause != "broken" {
				t.Errorf("recovered %v", cause)
			}
		}()
		a.advance(t.Context())
	})
}

func TestAPanicIsAnErrorOfCertify(t *testing.T) {
	broken := errors.New("broken")
	c, err := Certify(t.Context(), spiked(t, 1e-7), Options{Progress: func(float64) { panic(broken) }})
	if c != nil || !errors.Is(err, broken) {
		t.Errorf("got %v, %v", c, err)
	}
}
