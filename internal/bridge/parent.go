// Package bridge is the program's side of the Python package, which runs it as a child process.
//
// The package carries the program that it was built with, so what passes between them may change in any release.
package bridge

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// Parent is the process for which an ordinary command is run.
type Parent struct {
	// Problem is the text of the problem, if it has no file. The command's argument then only names it in messages.
	Problem *string `json:"problem"`

	events io.Writer
}

// eventMark starts a line of JSON among the messages on standard error. It is ASCII's record separator.
const eventMark = "\x1e"

// Attach reads the parent's one line of JSON. The context that it gives ends at any further input, or when the parent dies:
// unlike a signal, that works alike on every system.
func Attach(ctx context.Context, in io.Reader, events io.Writer) (context.Context, *Parent, error) {
	reader, parent := bufio.NewReader(in), &Parent{events: events}
	if err := readLine(reader, parent); err != nil {
		return ctx, nil, fmt.Errorf("cannot read the request of the Python package: %w", err)
	}
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		_, _ = reader.ReadByte()
		cancel()
	}()
	return ctx, parent, nil
}

func readLine(in *bufio.Reader, into any) error {
	line, err := in.ReadBytes('\n')
	if err != nil {
		return err
	}
	return json.Unmarshal(line, into)
}

// Progress tells the share of the work that is done.
func (p *Parent) Progress(done float64, text string) {
	p.send(map[string]any{"done": done, "text": text})
}

// Fail tells why the command failed.
func (p *Parent) Fail(err error) { p.send(map[string]any{"error": describe(err)}) }

func (p *Parent) send(event any) {
	if line, err := json.Marshal(event); err == nil {
		fmt.Fprintf(p.events, "%s%s\n", eventMark, line)
	}
}

// failure is an error, with the parts of a faults.Input if it is one.
type failure struct {
	IsInput bool   `json:"input"`
	File    string `json:"file"`
	Line    int    `json:"line"`
	Message string `json:"message"`
}

func describe(err error) *failure {
	fault, isInput := errors.AsType[*faults.Input](err)
	if isInput && fault.Error() == err.Error() { // else what wraps it has more to say
		return &failure{true, fault.File, fault.Line, fault.Message}
	}
	return &failure{IsInput: isInput, Message: err.Error()}
}
