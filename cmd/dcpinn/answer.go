package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/files"
)

// answer prints value as JSON if that was asked for, and else text. A reader that has left changes no exit status.
func answer(c *cli.Context, value any, text string) (err error) {
	if c.Bool("json") {
		err = files.EncodeJSON(c.App.Writer, value)
	} else {
		_, err = fmt.Fprint(c.App.Writer, text)
	}
	if errors.Is(err, syscall.EPIPE) {
		return nil
	}
	return err
}

// answerAndJudge is answer for a command that exits with statusNotSolved unless its work has succeeded.
func answerAndJudge(c *cli.Context, value any, text string, succeeded bool) error {
	if err := answer(c, value, text); err != nil {
		return err
	}
	if !succeeded {
		return errNotSolved
	}
	return nil
}

// unsavedError is a failure to write results that are known, and so can still be shown.
type unsavedError struct {
	error
	results any
}

func (e unsavedError) Unwrap() error { return e.error }

// answerUnsaved prints the results as text. As JSON they share one object with the error, which is printed later.
func answerUnsaved(c *cli.Context, results any, text string, err error) error {
	if !c.Bool("json") {
		fmt.Fprint(c.App.Writer, text)
	}
	return unsavedError{err, results}
}

// keys gives the results as the entries of a JSON object.
func (e unsavedError) keys() map[string]any {
	var raw map[string]json.RawMessage
	if text, err := json.Marshal(e.results); err == nil {
		_ = json.Unmarshal(text, &raw) // the error is worth printing without them
	}
	keys := map[string]any{}
	for key, value := range raw {
		keys[key] = value
	}
	return keys
}

func notify(message string) { fmt.Fprintln(os.Stderr, message) }
