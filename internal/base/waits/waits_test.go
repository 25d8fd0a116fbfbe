package waits

import (
	"context"
	"errors"
	"testing"
)

func TestWorkThatHangsIsLeftBehind(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := For(ctx, func() (int, error) {
		cancel()
		<-t.Context().Done()
		return 1, nil
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestResultsAndPanicsReachTheCaller(t *testing.T) {
	failure := errors.New("failure")
	if got, err := For(t.Context(), func() (int, error) { return 7, failure }); got != 7 || !errors.Is(err, failure) {
		t.Errorf("got %v, %v", got, err)
	}
	defer func() {
		if got := recover(); got != "bug" {
			t.Errorf("recovered %v", got)
		}
	}()
	_, _ = For(t.Context(), func() (int, error) { panic("bug") })
}
