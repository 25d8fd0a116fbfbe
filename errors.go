package dcpinn

import (
	"errors"
	"fmt"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// InputError is a mistake in a problem, its data, an option, an argument or a model's file. Find one with
// [errors.As]. Other errors are failures that the input did not cause, such as a plugin that cannot be fetched.
type InputError struct {
	File    string // or what stands in for one; empty if the mistake is in an argument
	Line    int    // or the row of a column, counted from 1; 0 if no one line is at fault
	Message string // what is wrong, and the remedy
}

// Error gives the place and the message, as in "rod.toml:7: ...".
func (e *InputError) Error() string { return (*faults.Input)(e).Error() }

// convertError is deferred by every exported function that can fail. It turns a panic into an error, and a fault into an
// InputError.
func convertError(err *error) {
	switch cause := recover().(type) {
	case nil:
	case error:
		*err = fmt.Errorf("dcpinn: stopped by a panic: %w", cause)
	default:
		*err = fmt.Errorf("dcpinn: stopped by a panic: %v", cause)
	}
	if fault, ok := errors.AsType[*faults.Input](*err); ok {
		if (*err).Error() != fault.Error() {
			fault = &faults.Input{Message: (*err).Error()} // what wraps it has more to say
		}
		*err = (*InputError)(fault)
	}
}

var errNoContext = faults.New("the context is nil; pass context.Background() if there is no other")
