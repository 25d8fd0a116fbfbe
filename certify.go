package dcpinn

import (
	"cmp"
	"context"
	"maps"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/core/proofs"
)

// Status is the answer of a proof.
type Status string

// The statuses.
const (
	Proved    Status = "proved"
	Refuted   Status = "refuted"
	Undecided Status = "undecided"
)

// Proof is what is known of one term over the whole of its region.
type Proof struct {
	Status Status
	Reason string             // why it is undecided, or what else a reader must know; often empty
	Bound  float64            // a proved upper bound on the violation, whatever the status; it may be infinite
	At     map[string]float64 // of a refuted term: a point of the problem's own domain that breaks it, or of a join whose jump does
}

// CertifyOptions are the flags of "dcpinn certify".
type CertifyOptions struct {
	Slack   float64  // the violation to allow, in each term's own units; by default none
	Seconds float64  // what is still open after so long is Undecided; by default 600
	Terms   []string // the constraints, equations or conditions to take; by default every constraint
}

// Certify proves or refutes the model's constraints at every point of their regions, on every core. A constraint that is
// tight somewhere can be proved only with a slack. If ctx ends, Certify returns ctx.Err() with what it has reached.
func (m *Model) Certify(ctx context.Context, o CertifyOptions) (_ map[string]Proof, err error) {
	defer convertError(&err)
	switch {
	case ctx == nil:
		return nil, errNoContext
	case m.isEmpty():
		return nil, errNoModel
	}
	options := proofs.Options{Slack: o.Slack}
	if options.Deadline, err = proofs.DeadlineAfter(time.Now(), cmp.Or(o.Seconds, proofs.DefaultSeconds)); err != nil {
		return nil, err
	}
	if options.Terms, err = proofs.NamedTerms(m.trained.Problem, o.Terms); err != nil {
		return nil, err
	}
	certificate, err := proofs.Certify(ctx, m.trained, options)
	if err != nil {
		return nil, err
	}
	found := proofsOf(certificate)
	if len(found) == 0 {
		return nil, faults.New("the model's problem has no constraint to prove; name its equations or conditions in Terms")
	}
	return found, ctx.Err()
}

func proofsOf(c *proofs.Certificate) map[string]Proof {
	if c == nil {
		return nil
	}
	findings := maps.Clone(c.Constraints)
	maps.Copy(findings, c.Residuals)
	return mapValues(findings, func(f proofs.Finding) Proof {
		return Proof{Status(f.Status), f.Reason, plain(f.Bound), maps.Clone(f.At)}
	})
}
