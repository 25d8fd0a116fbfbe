package trainers

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"
	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// storedCheckpoints were written by the first release, each as testdata/format1/PRESET.dcpinn. They are never rewritten.
var storedCheckpoints = []storedCheckpoint{{"decay", "gauss-newton", 26}, {"swing", "march", 481}, {"decay", "adam", 30},
	{"decay", "multipliers", 30}, {"decay", "lbfgs", 8}, {"arch", "gauss-newton-hard", 16}, {"arch", "gauss-newton-soft", 16},
	{"arch", "gauss-newton-pinn", 16}, {"arch", "adam-soft", 150}, {"arch", "adam-hard", 150}, {"arch", "adam-box", 150}, {"arch", "lbfgs-soft", 7},
	{"hunt", "first-window", 183}, {"hunt", "later-window", 543}, {"chirp", "second-attempt", 243}}

type storedCheckpoint struct {
	problem, preset string
	steps           int
}

func (c storedCheckpoint) path() string { return "testdata/format1/" + c.preset + ".dcpinn" }

// withMoreSteps is the problem, with steps left to take.
func (c storedCheckpoint) withMoreSteps() *problems.Problem {
	p := must.M1(problems.Load("testdata/format1/"+c.problem+".toml",
		problems.Options{Preset: c.preset, Set: map[string]string{"train.steps": fmt.Sprint(c.steps + 2)}}))
	must.M(p.LoadData(problems.Sources{}))
	return p
}

func restored(t *testing.T, backend *backends.Backend, p *problems.Problem, path string) (*training, *Checkpoint, error) {
	c, err := ReadCheckpoint(path, p)
	if err != nil {
		return nil, nil, err
	}
	s := must.M1(newTraining(context.Background(), p, Options{Backend: backend}))
	t.Cleanup(s.close)
	return s, c, nil
}

func TestStoredCheckpointsOpenWholeAndGoOn(t *testing.T) {
	for _, stored := range storedCheckpoints {
		t.Run(stored.preset, func(t *testing.T) {
			s, c := must.M2(restored(t, openCPU(t), stored.withMoreSteps(), stored.path()))
			last, again := must.M1(s.restore(&c.savedRun)), filepath.Join(t.TempDir(), CheckpointFile)
			must.M(writeCheckpoint(again, must.M1(s.snapshot(last, c.Statement))))
			if !bytes.Equal(must.M1(os.ReadFile(again)), must.M1(os.ReadFile(stored.path()))) {
				t.Error("the state that was restored is not the one that is stored")
			}
			next := must.M1(s.current.advance(time.Now().Add(time.Hour)))
			if last.steps != stored.steps || next.steps != stored.steps+1 || next.stop != "" {
				t.Errorf("it went from step %d to %d (%s)", last.steps, next.steps, next.stop)
			}
			// One step moves a residual by far less than a wrong weight or point would.
			law := s.problem.Terms[0]
			history := c.History["rmse:"+law.Name]
			if now, was := next.residuals[law]*s.scales.terms[law], history[len(history)-1]; !(now > 0 && now < 2*was) {
				t.Errorf("the residual of %s went from %g to %g", law.Name, was, now)
			}
		})
	}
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
	}
	backend := openCPU(f)
	f.Fuzz(func(t *testing.T, which uint8, part uint16, how uint8) {
		stored, path := storedCheckpoints[int(which)%len(storedCheckpoints)], filepath.Join(t.TempDir(), CheckpointFile)
		var body any
		must.M(checkpointFormat.Read(stored.path(), func(_ int, content []byte) error { return cbor.Unmarshal(content, &body) }))
		countdown := int(part)
		if body = spoil(body, &countdown, how); countdown >= 0 {
			t.Skip("there is no such part")
		}
		must.M(checkpointFormat.Write(path, must.M1(cbor.Marshal(body))))
		s, c, err := restored(t, backend, stored.withMoreSteps(), path)
		if err == nil {
			s.options.Resume = c
			_, err = s.train()
		}
		if err != nil && !faults.IsInput(err) {
			t.Error(err)
		}
	})
}
