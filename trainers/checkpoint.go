package trainers

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/fxamacker/cbor/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// CheckpointFile is what a run calls its checkpoint.
const CheckpointFile = "checkpoint.dcpinn"

var checkpointFormat = files.Format{Name: "checkpoint", Version: 1, MaxBytes: 16 << 30,
	IfMissing: "name the folder of a run with --out, or leave out --resume", IfDamaged: "copy it again, or start afresh with --overwrite"}

// Checkpoint is the whole state of a run, as read from a file.
type Checkpoint struct {
	path string
	savedRun
}

func writeCheckpoint(path string, saved savedRun) error {
	// A number takes the fewest bytes that hold it exactly.
	encoding, err := cbor.EncOptions{Sort: cbor.SortBytewiseLexical, ShortestFloat: cbor.ShortestFloat16}.UserBufferEncMode()
	if err != nil {
		return err
	}
	body := bytes.NewBuffer(make([]byte, 0, saved.Optimiser.bulk())) // growing would take twice the memory again
	if err := encoding.MarshalToBuffer(saved, body); err != nil {
		return err
	}
	return checkpointFormat.Write(path, body.Bytes())
}

// bulk bounds the bytes of the parts that grow with Adam's points.
func (s *savedOptimiser) bulk() (size int) {
	const ofNumber = 9
	if s.Adam == nil {
		return 0
	}
	columns := slices.Concat(s.Adam.M, s.Adam.Mu)
	for _, set := range s.Loss.Points.Sets {
		columns = slices.Concat(columns, set.Coordinates, set.Columns)
	}
	for _, column := range columns {
		size += ofNumber * len(column)
	}
	return size
}

func (s *savedRun) decode(_ int, body []byte) error {
	decoding, err := cbor.DecOptions{MaxArrayElements: math.MaxInt32, UTF8: cbor.UTF8DecodeInvalid, ExtraReturnErrors: cbor.ExtraDecErrorUnknownField}.DecMode()
	if err != nil {
		return err
	}
	return decoding.Unmarshal(body, s)
}

// ReadCheckpoint reads a checkpoint, and refuses it unless it is of this problem, whose data is loaded.
func ReadCheckpoint(path string, p *problems.Problem) (*Checkpoint, error) {
	c := &Checkpoint{path: path}
	if err := checkpointFormat.Read(path, c.decode); err != nil {
		return nil, err
	}
	if changes := changesBetween(c.Statement, p.Statement()); len(changes) > 0 {
		return nil, faults.At(path, 0, "this is of another problem: %s; undo that, or start afresh in another --out folder", strings.Join(changes, ", and "))
	}
	if most := stepLimit(p); most > 0 && c.Last.Steps > most {
		return nil, faults.At(path, 0, "this run has taken %d steps already; ask for that many --steps or more", c.Last.Steps)
	}
	return c, nil
}

func changesBetween(was, now map[string]string) []string {
	const mostShown = 4
	all := maps.Clone(now)
	maps.Copy(all, was)
	var changes, ofOrder []string
	for _, name := range slices.Sorted(maps.Keys(all)) {
		before, old := was[name]
		after, kept := now[name]
		change := fmt.Sprintf("%s was %q and is now %q", name, before, after)
		switch {
		case before == after && old == kept, !old && strings.HasPrefix(name, problems.SettingPrefix): // a setting of a later release
		case strings.HasPrefix(name, "the order"):
			ofOrder = append(ofOrder, change)
		case !old:
			changes = append(changes, name+" is new")
		case !kept:
			changes = append(changes, name+" is gone")
		default:
			changes = append(changes, change)
		}
	}
	if len(changes) == 0 {
		changes = ofOrder
	}
	return changes[:min(len(changes), mostShown)]
}

// resume goes on from a checkpoint. A run that ended for lack of steps or seconds goes on if it has more now.
func (s *training) resume(c *Checkpoint) (state, error) {
	last, err := s.restore(&c.savedRun)
	switch {
	case errors.Is(err, errUnfit):
		return last, checkpointFormat.Damaged(c.path, err)
	case errors.Is(err, errOtherOptimiser):
		return last, faults.At(c.path, 0, "%v", err)
	case last.stop == "" || last.stop == ranOutOfTime || last.stop == tookAllSteps:
		last.stop = ""
		if most := stepLimit(s.problem); most > 0 && last.steps >= most {
			last.stop = tookAllSteps
		}
	}
	return last, err
}

// keeper writes a checkpoint at once, and more in no more than a twentieth of the time. A failure does not end the run,
// whose model may yet be saved.
func (s *training) keeper() func(state, bool) {
	const checkpointEvery = 3 * time.Second
	if s.options.Checkpoint != "" {
		files.RemovePartial(s.options.Checkpoint)
	}
	statement := sync.OnceValue(s.problem.Statement)
	due, failed := time.Now(), false
	return func(at state, final bool) {
		began := time.Now()
		if s.options.Checkpoint == "" || !final && began.Before(due) {
			return
		}
		saved, err := s.snapshot(at, statement())
		if err == nil {
			err = writeCheckpoint(s.options.Checkpoint, saved)
		}
		if err != nil && !failed {
			s.note(fmt.Sprintf("the checkpoint of step %d is missing: %v", at.steps, err))
		}
		due, failed = time.Now().Add(max(checkpointEvery, 20*time.Since(began))), failed || err != nil
	}
}
