package adam

// Method says which terms are in the loss, how they are weighted and when the weights change.
type Method struct {
	DropsInequalities bool
	hard              bool // Dirichlet and initial conditions hold by construction

	adaptsLambda, adaptsM bool // the paper's Algorithm 1
	once                  bool // each adapts a single time

	penalises   bool // an outer loop raises the weight of every term but the data
	multipliers bool // and moves their Lagrange multipliers
}

// Methods are the paper's own, its ablations and its baselines, by the names that settings give them.
var Methods = map[string]Method{
	"pinn":          {DropsInequalities: true},
	"pinn-ineq":     {},
	"hpinn-penalty": {hard: true, penalises: true},
	"hpinn-al":      {hard: true, penalises: true, multipliers: true},
	"al-pinn":       {penalises: true, multipliers: true},
	"dc-pinn":       {adaptsLambda: true, adaptsM: true},
	"dc-no-lambda":  {adaptsM: true},
	"dc-no-m":       {adaptsLambda: true},
	"dc-static":     {adaptsLambda: true, adaptsM: true, once: true},
}

// NeedsAdam tells the methods that are nothing but a schedule of Adam's steps. The others also have a meaning for
// solvers that weigh the terms in their own way.
func (m Method) NeedsAdam() bool { return m.penalises || m.adaptsLambda != m.adaptsM || m.once }
