package newton

import (
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

type savedSearch struct {
	Steps    int            `cbor:"steps"`
	Random   []byte         `cbor:"random"`
	Attempts []savedAttempt `cbor:"attempts"` // in the order in which they began
	Tried    int            `cbor:"tried"`    // how many of them have been assessed
	Current  int            `cbor:"current"`
	Decided  bool           `cbor:"decided"`
}

// savedAttempt of a march has the network of the open window, if there is one.
type savedAttempt struct {
	Way     string        `cbor:"way"`
	State   stored.State  `cbor:"state"`
	Error   float64       `cbor:"error"`
	Network *savedNetwork `cbor:"network,omitempty"`
	March   *savedMarch   `cbor:"march,omitempty"`
}

// savedNetwork has its lists in the order of Trained.
type savedNetwork struct {
	Model       *stored.Model      `cbor:"model"`
	Best        *stored.Model      `cbor:"best"`
	Steps       int                `cbor:"steps"`
	Damping     float64            `cbor:"damping"`
	Ridge       float64            `cbor:"ridge"`
	Trained     []string           `cbor:"trained"`
	Weights     []float64          `cbor:"weights"`
	Slacks      []float64          `cbor:"slacks"`
	Emphasis    []float64          `cbor:"emphasis"`
	Misfits     []float64          `cbor:"misfits"`
	Spreads     []float64          `cbor:"spreads"`
	Sizes       map[string]float64 `cbor:"sizes"`
	Scores      []float64          `cbor:"scores"`
	PhysicsMiss float64            `cbor:"laws_miss"`
	GrownAt     int                `cbor:"grown_at"`
	Interior    int                `cbor:"interior"`
	Base        stored.Sample      `cbor:"base"`
	Followed    []stored.Sample    `cbor:"followed"`
	Check       stored.Sample      `cbor:"check"`
	Finish      *finish            `cbor:"finish,omitempty"`
}

type savedMarch struct {
	From     float64       `cbor:"from"`
	Length   float64       `cbor:"length"`
	Finished *stored.Model `cbor:"finished"`
	Last     *stored.Model `cbor:"last"`
	Doubts   [][]float64   `cbor:"doubts"`
	Squares  []float64     `cbor:"squares"`
	Window   *savedWindow  `cbor:"window,omitempty"`
}

type savedWindow struct {
	To     float64       `cbor:"to"`
	Terms  []string      `cbor:"terms"`
	Starts []handOver    `cbor:"starts"`
	Scales stored.Scales `cbor:"scales"`
}

func (s *search) Save() (kind string, state any, err error) {
	all := slices.Clone(s.tried)
	if !slices.Contains(all, s.current) {
		all = append(all, s.current)
	}
	saved := savedSearch{Steps: s.shared.steps, Tried: len(s.tried), Current: slices.Index(all, s.current), Decided: s.decided}
	for _, a := range all {
		each := savedAttempt{Way: a.way.name, State: stored.OfState(a.state), Error: a.error}
		a.save(&each)
		saved.Attempts = append(saved.Attempts, each)
	}
	saved.Random, err = s.shared.source.MarshalBinary()
	return name, saved, err
}

func resume(task solver.Task, state []byte) (solver.Solver, error) {
	var saved savedSearch
	r, shared := &stored.Reader{Problem: task.Problem, Err: stored.Decode(state, &saved)}, newShared(task.Problem)
	count := len(saved.Attempts)
	r.Require(saved.Steps >= 0 && saved.Tried >= 0 && saved.Tried <= count && saved.Current >= 0 && saved.Current < count, "search")
	unreadable := shared.source.UnmarshalBinary(saved.Random)
	r.Require(unreadable == nil, "random state")
	shared.steps = saved.Steps
	var all []*attempt
	for k, each := range saved.Attempts {
		a, w := &attempt{state: r.State(each.State), error: each.Error}, slices.IndexFunc(ways(), func(w way) bool { return w.name == each.Way })
		r.Require(w >= 0 && (a.state.Model != nil || k >= saved.Tried && a.state.Stop == ""), "search")
		if r.Err != nil {
			break
		}
		a.way = ways()[w]
		a.approach, r.Err = a.way.resume(task, shared, each)
		all = append(all, a)
	}
	if r.Err != nil {
		return nil, r.Err
	}
	return &search{task, shared, all[saved.Current], slices.Clip(all[:saved.Tried]), time.Now(), saved.Decided}, nil
}

func (n *network) save(into *savedAttempt) {
	p := n.task.Problem
	into.Network = &savedNetwork{Model: stored.OfModel(n.model()), Best: stored.OfModel(n.best), Steps: n.steps, Damping: n.Damping, Ridge: n.Ridge,
		Trained: stored.Names(n.trained), Weights: n.system.Weights, Slacks: n.system.Slacks, Emphasis: n.emphasis, Misfits: n.misfits,
		Spreads: n.sizes.Spreads, Sizes: stored.ByName(n.sizes.Terms), Scores: n.scores, PhysicsMiss: n.physicsMiss, GrownAt: n.grownAt,
		Interior: n.points.interior, Base: stored.OfSample(p, n.points.base), Check: stored.OfSample(p, n.check)}
	if n.finish.Rows > 0 {
		into.Network.Finish = new(n.finish)
	}
	for _, generation := range n.points.followed {
		into.Network.Followed = append(into.Network.Followed, stored.OfSample(p, generation))
	}
}

func resumeNetwork(task solver.Task, shared *shared, s *savedNetwork, d design) (*network, error) {
	const mostInterior = 1 << 20 // far more than a network of any allowed size is given
	r := &stored.Reader{Problem: task.Problem}
	r.Require(s != nil, "state of Gauss-Newton")
	if r.Err != nil {
		return nil, r.Err
	}
	n := &network{task: task, shared: shared, random: shared.random, design: d, trained: r.Terms(s.Trained), best: r.Model(s.Best),
		points: movingPoints{base: r.Sample(s.Base), interior: s.Interior}, check: r.Sample(s.Check),
		sizes: analysis.Sizes{Spreads: s.Spreads, Terms: stored.ByTerm(r, s.Sizes)}, emphasis: s.Emphasis, misfits: s.Misfits,
		steps: s.Steps, scores: s.Scores, physicsMiss: s.PhysicsMiss, grownAt: s.GrownAt}
	n.Damping, n.Ridge = s.Damping, s.Ridge
	for _, generation := range s.Followed {
		n.points.followed = append(n.points.followed, r.PartialSample(generation))
	}
	m := r.Model(s.Model)
	r.Require(numbers.AllOfLength(len(n.trained), s.Weights, s.Slacks, s.Emphasis, s.Misfits), "weighting")
	r.Require(s.Finish == nil || s.Finish.Rows > residuals.MostRows && s.Finish.Why != "", "count of rows")
	r.Require(s.Interior > 0 && s.Interior <= mostInterior && s.GrownAt >= 0 && s.GrownAt < max(len(s.Scores), 1) && s.Steps >= 0 &&
		(len(s.Scores) == 0 || len(s.Spreads) == len(task.Problem.Fields)), "state of Gauss-Newton")
	if r.Err != nil {
		return nil, r.Err
	}
	if s.Finish != nil {
		n.finish = *s.Finish
	}
	n.setModel(m, n.withTables(n.points.all()), s.Weights, s.Slacks)
	n.findNeighbours()
	return n, nil
}

func (m *march) save(into *savedAttempt) {
	into.March = &savedMarch{From: m.from, Length: m.length, Finished: stored.OfModel(m.finished), Doubts: m.doubts, Squares: m.squares}
	if m.last != nil {
		into.March.Last = stored.OfModel(m.last.model)
	}
	if !m.isOver() {
		into.March.Window = &savedWindow{m.window.to, stored.Names(m.window.terms), m.window.starts, stored.OfScales(m.network.task.Profile)}
		m.network.save(into)
	}
}

func resumeMarch(task solver.Task, shared *shared, saved savedAttempt) (approach, error) {
	s, p := saved.March, task.Problem
	r := &stored.Reader{Problem: p}
	r.Require(s != nil && p.Time() >= 0, "march")
	if r.Err != nil {
		return nil, r.Err
	}
	m := &march{task: task, shared: shared, from: s.From, length: s.Length, finished: r.OptionalModel(s.Finished), doubts: s.Doubts, squares: s.Squares,
		opened: time.Now()}
	last := r.OptionalModel(s.Last)
	r.Require(s.From >= m.span().Min && s.From+s.Length > s.From && len(s.Squares) == len(p.Fields), "march")
	r.Require(last == nil || len(s.Doubts) == estimates.DoubtDraws && numbers.AllOfLength(len(last.Parameters), s.Doubts...), "march")
	if r.Err != nil {
		return nil, r.Err
	}
	if last != nil {
		m.last = &lastWindow{last, residuals.NewSystem(residuals.NewObjective(p, last.Ansatz, nil, nil, nil), task.Machine())}
	}
	if m.isOver() {
		r.Require(saved.State.Stop != "", "march")
		return m, r.Err
	}
	return m, m.resumeWindow(s.Window, saved.Network)
}

func (m *march) resumeWindow(s *savedWindow, network *savedNetwork) error {
	r := &stored.Reader{Problem: m.task.Problem}
	r.Require(s != nil && s.To > m.from && s.To <= m.span().Max, "window")
	if r.Err != nil {
		return r.Err
	}
	m.window = window{to: s.To, terms: r.Terms(s.Terms), starts: s.Starts}
	for _, h := range s.Starts {
		r.Require(m.last != nil && h.Field >= 0 && h.Field < len(r.Problem.Fields) && h.Order >= 0 && h.Order < problems.MaxOrder, "window")
	}
	if r.Err != nil {
		return r.Err
	}
	task, err := m.taskOf(&m.window)
	if err != nil {
		return err
	}
	r.Problem = task.Problem
	r.Scales(s.Scales, task.Profile)
	if r.Err != nil {
		return r.Err
	}
	m.network, err = resumeNetwork(task, m.shared, network, smoothDesign(task.Problem))
	return err
}
