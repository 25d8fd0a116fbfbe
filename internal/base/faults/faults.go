// Package faults marks the errors that a user's input caused, so that they can be told from failures of the program.
package faults

import (
	"errors"
	"fmt"
)

// Input is a mistake in a file, flag or argument. Its message ends with the remedy.
type Input struct {
	File    string // empty for a flag or an argument
	Line    int    // counted from 1; 0 when no one line is at fault
	Message string
}

func (e *Input) Error() string {
	switch {
	case e.File == "":
		return e.Message
	case e.Line == 0:
		return fmt.Sprintf("%s: %s", e.File, e.Message)
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Message)
}

// At reports a mistake at a line of a file.
func At(file string, line int, format string, args ...any) error {
	return &Input{File: file, Line: line, Message: fmt.Sprintf(format, args...)}
}

// New reports a mistake that lies in no file.
func New(format string, args ...any) error {
	return At("", 0, format, args...)
}

// IsInput tells whether the user's input caused err.
func IsInput(err error) bool {
	var input *Input
	return errors.As(err, &input)
}
