package trainers

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"
	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// storedCheckpoints are each in testdata/formatVERSION/PRESET.dcpinn, and their problems in format1. Those of a release are
// never rewritten.
var storedCheckpoints = []storedCheckpoint{
	{1, "decay", "gauss-newton", 26}, {1, "swing", "march", 481}, {1, "decay", "adam", 30}, {1, "decay", "multipliers", 30},
	{1, "decay", "lbfgs", 8}, {1, "arch", "gauss-newton-hard", 16}, {1, "arch", "gauss-newton-soft", 16}, {1, "arch", "gauss-newton-pinn", 16},
	{1, "arch", "adam-soft", 150}, {1, "arch", "adam-hard", 150}, {1, "arch", "adam-box", 150}, {1, "arch", "lbfgs-soft", 7},
	{1, "hunt", "first-window", 183}, {1, "hunt", "later-window", 543}, {1, "chirp", "second-attempt", 243}, {1, "hunt", "marched", 1728},
	{1, "arch", "warm-up", 75}, {1, "arch", "after-warm-up", 154}, {1, "ramp", "mending-gauss-newton", 30}, {1, "ramp", "mending-adam", 300},
	{2, "decay", "gauss-newton", 26}, {2, "decay", "multipliers", 30}, {2, "arch", "adam-hard", 150}, {2, "decay", "lbfgs", 8}, {2, "hunt", "later-window", 543},
}

type storedCheckpoint struct {
	version         int
	problem, preset string
	steps           int
}

func (c storedCheckpoint) name() string { return fmt.Sprintf("format%d/%s", c.version, c.preset) }

func (c storedCheckpoint) path() string { return "testdata/" + c.name() + ".dcpinn" }

// withMoreSteps is the problem, with steps left to take.
func (c storedCheckpoint) withMoreSteps(more int) *problems.Problem {
	p := must.M1(problems.Load("testdata/format1/"+c.problem+".toml",
		problems.Options{Preset: c.preset, Set: map[string]string{"train.steps": fmt.Sprint(c.steps + more)}}))
	must.M(p.LoadData(problems.Sources{}))
	return p
}

func restored(t *testing.T, backend *backends.Backend, p *problems.Problem, path string) (*training, *Checkpoint, error) {
	c, err := ReadCheckpoint(path, p)
	if err != nil {
		return nil, nil, err
	}
	options := Options{Backend: backend, Resume: c}
	s := must.M1(newTraining(context.Background(), p, options, must.M1(firstTurn(p, options))))
	t.Cleanup(s.close)
	return s, c, nil
}

// decoded is the body of a checkpoint, as maps and lists.
func decoded(path string) (body any) {
	must.M(checkpointFormat.Read(path, func(_ int, content []byte) error { return cbor.Unmarshal(content, &body) }))
	return body
}

// collectFloats notes every floating-point number of a decoded checkpoint.
func collectFloats(value any, into map[uint64]bool) {
	switch inside := value.(type) {
	case float64:
		into[math.Float64bits(inside)] = true
	case []any:
		for _, item := range inside {
			collectFloats(item, into)
		}
	case map[any]any:
		for _, item := range inside {
			collectFloats(item, into)
		}
	}
}

func TestStoredCheckpointsOpenWholeAndGoOn(t *testing.T) {
	for _, stored := range storedCheckpoints {
		t.Run(stored.name(), func(t *testing.T) {
			s, c := must.M2(restored(t, openCPU(t), stored.withMoreSteps(stored.steps+4), stored.path()))
			last, again := must.M1(s.setUp()), filepath.Join(t.TempDir(), CheckpointFile)
			must.M(s.writeCheckpoint(again, last, c.Statement))
			was, now := map[uint64]bool{}, map[uint64]bool{}
			collectFloats(decoded(stored.path()), was)
			collectFloats(decoded(again), now)
			if maps.DeleteFunc(was, func(bits uint64, _ bool) bool { return now[bits] }); len(was) > 0 {
				t.Errorf("%d of the stored numbers are not in the state that was restored", len(was))
			}
			if last.Steps != stored.steps {
				t.Errorf("it stands at step %d", last.Steps)
			}
			if last.Stop == stops.MarchedToTheEnd {
				must.M(s.conclude(last))
				wantVerdict(t, s.outcome, Solved, "marched")
				return
			}
			next := must.M1(s.solver.Advance(time.Now().Add(time.Hour)))
			if next.Steps != stored.steps+1 || next.Stop != "" {
				t.Errorf("it went on to step %d (%s)", next.Steps, next.Stop)
			}
			// One step moves a residual by far less than a wrong weight or point would. The first release gave a
			// window's residuals in the scale of the whole problem, which is up to a few times too small.
			law := s.problem.Terms[0]
			history := slices.DeleteFunc(c.History["rmse:"+law.Name], math.IsNaN)
			if now := next.Terms[law].RMSE; len(history) > 0 && !(now > 0 && now < 3*history[len(history)-1]) {
				t.Errorf("the residual of %s went from %v to %g", law.Name, history, now)
			}
		})
	}
}

// A later release may guess other scales, and draw other points and weights. A checkpoint holds all of those.
func TestResumingDoesNotDependOnTheGuesses(t *testing.T) {
	for _, stored := range storedCheckpoints {
		t.Run(stored.name(), func(t *testing.T) {
			migrated := filepath.Join(t.TempDir(), CheckpointFile)
			stepFrom := func(path string, change func(*problems.Settings)) solver.State {
				s, c := must.M2(restored(t, openCPU(t), stored.withMoreSteps(stored.steps+4), path))
				change(&s.problem.Settings)
				last := must.M1(s.setUp())
				must.M(s.writeCheckpoint(migrated, last, c.Statement))
				return must.M1(s.solver.Advance(time.Now().Add(time.Hour)))
			}
			want := stepFrom(stored.path(), func(*problems.Settings) {})
			got := stepFrom(migrated, func(s *problems.Settings) { s.Seed, s.Scale, s.Hard, s.Layers = s.Seed+1, "none", "box", []int{2} })
			if !slices.Equal(slices.SortedFunc(maps.Values(got.Terms), byRMSE), slices.SortedFunc(maps.Values(want.Terms), byRMSE)) {
				t.Errorf("the next step gives %v; want %v", got.Terms, want.Terms)
			}
		})
	}
}

func byRMSE(a, b solver.TermState) int {
	return cmp.Or(cmp.Compare(a.RMSE, b.RMSE), cmp.Compare(a.Lambda, b.Lambda))
}

// spoil changes the part of a decoded checkpoint that is so many into it, and counts down. Of a list of numbers it
// visits only the first.
func spoil(value any, countdown *int, how uint8) any {
	if *countdown--; *countdown == -1 {
		list, isList := value.([]any)
		switch {
		case isList && len(list) > 0:
			return []any{nil, list[1:], append(list, list[0])}[how%3]
		case strings.Contains(fmt.Sprintf("%T", value), "int"):
			return []any{0, -2, 1 << 40}[how%3]
		}
		return []any{nil, -1e300, 1e300}[how%3]
	}
	switch inside := value.(type) {
	case map[any]any:
		for _, key := range slices.SortedFunc(maps.Keys(inside), func(a, b any) int { return strings.Compare(a.(string), b.(string)) }) {
			if key != "statement" {
				inside[key] = spoil(inside[key], countdown, how)
			}
		}
	case []any:
		for k, item := range inside {
			if _, isNumber := item.(float64); k == 0 || !isNumber {
				inside[k] = spoil(item, countdown, how)
			}
		}
	}
	return value
}

// A checkpoint that is spoilt under a valid hash is refused as bad input, or else trains.
func FuzzCheckpoint(f *testing.F) {
	for part := range uint16(4) {
		f.Add(uint8(0), 30*part, uint8(part))
		f.Add(uint8(128), 30*part, uint8(part))
	}
	backend := openCPU(f)
	f.Fuzz(func(t *testing.T, which uint8, part uint16, how uint8) {
		stored, path := storedCheckpoints[int(which)%len(storedCheckpoints)], filepath.Join(t.TempDir(), CheckpointFile)
		format, body, countdown := checkpointFormat, decoded(stored.path()), int(part)
		format.Version = stored.version
		if migrated := which >= 128; migrated {
			s, c := must.M2(restored(t, backend, stored.withMoreSteps(2), stored.path()))
			must.M(s.writeCheckpoint(path, must.M1(s.setUp()), c.Statement))
			format, body = checkpointFormat, decoded(path)
		}
		if body = spoil(body, &countdown, how); countdown >= 0 {
			t.Skip("there is no such part")
		}
		must.M(format.Write(path, must.M1(cbor.Marshal(body))))
		s, _, err := restored(t, backend, stored.withMoreSteps(2), path)
		if err == nil {
			_, err = s.train()
		}
		if err != nil && !faults.IsInput(err) {
			t.Error(err)
		}
	})
}

func TestStoredCheckpointsOfPatchesGoOnToTheEnd(t *testing.T) {
	for _, name := range []string{"arch", "hunt", "sag"} { // the second is in mid-march, and the third has an objective
		p := must.M1(problems.Load("testdata/format2/"+name+".toml", problems.Options{}))
		c := must.M1(ReadCheckpoint("testdata/format2/patches-"+name+".dcpinn", p))
		o := must.M1(Train(t.Context(), p, Options{Backend: openCPU(t), Resume: c}))
		wantVerdict(t, o, Solved)
		if stored := c.History["step"]; o.Result.Steps <= c.Last.Steps || !slices.Equal(o.History.Steps[:len(stored)], stored) {
			t.Errorf("%s went from step %d to %d, with the history %v", name, c.Last.Steps, o.Result.Steps, o.History.Steps)
		}
	}
}
