package backends

import (
	"errors"
	"os"
	"strings"
	"sync"

	gomlx "github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/pkg/core/graph"

	"github.com/dcpinn/dcpinn/internal/base/xlaflags"
)

const flagsVariable = "XLA_FLAGS"

func isPinnedCPU(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Size() == pinnedCPUBytes
}

// tuned lists the plugins that have read xlaflags.CPU, each of which stays loaded to the end of the process.
var tuned struct {
	sync.Mutex
	paths map[string]bool
}

func isTuned(path string) bool {
	tuned.Lock()
	defer tuned.Unlock()
	return tuned.paths[path]
}

// openTuned opens the pinned CPU plugin. It reads its flags once, from the environment, by the time that it first
// compiles. They are then taken out again, for the sake of other plugins and programs.
func openTuned(path string, open func() (gomlx.Backend, error)) (_ gomlx.Backend, err error) {
	tuned.Lock()
	defer tuned.Unlock()
	if tuned.paths[path] {
		return open()
	}
	own, had := os.LookupEnv(flagsVariable)
	if own != "" && !strings.HasPrefix(strings.TrimSpace(own), "--") { // it names a file of flags
		return open()
	}
	defer func() {
		if had {
			err = errors.Join(err, os.Setenv(flagsVariable, own))
		} else {
			err = errors.Join(err, os.Unsetenv(flagsVariable))
		}
	}()
	if err := os.Setenv(flagsVariable, xlaflags.CPU()+" "+own); err != nil {
		return nil, err
	}
	backend, err := open()
	if err != nil {
		return nil, err
	}
	result, err := graph.ExecOnce(backend, graph.Identity, float32(0))
	if err != nil {
		backend.Finalize()
		return nil, err
	}
	if tuned.paths == nil {
		tuned.paths = map[string]bool{}
	}
	tuned.paths[path] = true
	return backend, result.FinalizeAll()
}
