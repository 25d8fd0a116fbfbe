// Package trainers trains a model for a problem, and judges it.
//
// Its API may change in any release. Other modules should use [github.com/dcpinn/dcpinn].
package trainers

import (
	"context"
	"time"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Options say where a run takes place and who hears of it. The rest is in the problem's settings.
type Options struct {
	Backend    *backends.Backend
	Started    time.Time      // when the seconds began to count; by default, now
	Progress   func(Progress) // optional
	Checkpoint string         // the file that keeps the run's state, every few seconds; optional
	NoEstimate bool           // judge by the terms alone, which saves seconds
	Resume     *Checkpoint    // to go on from; optional
}

// Progress tells how a run is going.
type Progress struct {
	Step     int
	Done     float64 // the share of the steps or of the seconds that is used
	Residual float64 // the largest RMSE of a term on the training points, in units of its scale
	Proving  bool    // Done is then the share of the constraints' regions that is proved
}

// optimiser lowers the loss a short stretch at a time.
type optimiser interface {
	advance(deadline time.Time) (state, error)
	save(into *savedOptimiser) error
	load(from *savedOptimiser) error
	close()
}

// state is where an optimiser stands.
type state struct {
	model              *models.Model
	steps              int
	done               float64
	record             bool                       // belongs in the history
	residuals, lambdas map[*problems.Term]float64 // the residuals are RMSEs in units of each term's scale
	stop               stop
	broken             string    // where, if it broke down
	stalled            bool      // it is time to grow or stop
	settled            bool      // the last steps gained little
	plateau            bool      // and a larger network gained next to nothing
	estimate           *estimate // if the optimiser has a better one than the model alone gives
}

// stop says why a run ended.
type stop string

const (
	tookAllSteps    stop = "took all its steps"
	ranOutOfTime    stop = "ran out of time"
	interrupted     stop = "was interrupted"
	converged       stop = "reached the limit of its precision"
	accurateEnough  stop = "reached the accuracy asked for"
	levelledOff     stop = "gained no more from a larger network"
	cannotGrow      stop = "stalled with the largest network that it could use"
	marchedToTheEnd stop = "marched through time to the end"
	foundNoStep     stop = "found no step that lowers the loss"
	brokeDown       stop = "broke down"
)

// isFinal tells the reasons that leave nothing else to try.
func (s stop) isFinal() bool { return s == tookAllSteps || s == ranOutOfTime || s == brokeDown }

// Train trains a problem whose data is loaded. When ctx ends, it stops and still returns the model so far.
func Train(ctx context.Context, p *problems.Problem, options Options) (*Outcome, error) {
	if err := Check(p); err != nil {
		return nil, err
	}
	s, err := newTraining(ctx, p, options)
	if err != nil {
		return nil, err
	}
	defer s.close()
	last, err := s.train()
	if err == nil && p.Settings.Certify && last.stop != brokeDown && last.stop != interrupted {
		last, err = s.prove(last)
	}
	if err == nil {
		err = s.conclude(last, s.outcome, !options.NoEstimate)
	}
	if err != nil {
		return nil, err
	}
	s.outcome.Result.Seconds.Total = time.Since(s.options.Started).Seconds()
	return s.outcome, nil
}
