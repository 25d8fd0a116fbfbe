// Package stops lists the reasons for which training ends. Solvers give one, and the verdict quotes it.
package stops

// Reason completes the sentence "Training ...". It is empty while training goes on.
type Reason string

// The reasons that more than one package knows. A solver may word others of its own.
const (
	TookAllSteps    Reason = "took all its steps"
	RanOutOfTime    Reason = "ran out of time"
	Interrupted     Reason = "was interrupted"
	Converged       Reason = "reached the limit of its precision"
	AccurateEnough  Reason = "reached the accuracy asked for"
	LevelledOff     Reason = "gained no more from a larger network"
	CannotGrow      Reason = "stalled with the largest network that it could use"
	MarchedToTheEnd Reason = "marched through time to the end"
	FoundNoStep     Reason = "found no step that lowers the loss"
	BrokeDown       Reason = "broke down"
)

// IsFinal tells the reasons that leave nothing else to try.
func (r Reason) IsFinal() bool { return r == TookAllSteps || r == RanOutOfTime || r == BrokeDown }
