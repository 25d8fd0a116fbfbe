package backends

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// choose returns a kind whose device is present, and the plugin that the user named for it, if any.
func (m machine) choose(o Options) (kind, named string, err error) {
	kind = cmp.Or(strings.ToLower(o.Kind), auto)
	if known := append([]string{auto}, kinds...); !slices.Contains(known, kind) {
		if kind == "gpu" {
			kind = cuda
		}
		return "", "", faults.New("there is no backend %q; %s", o.Kind, faults.Suggest(kind, known))
	}
	named = cmp.Or(o.Plugin, os.Getenv(pluginVariable))
	switch shown := kindOfFile(named); {
	case kind == auto && shown != "":
		kind = shown
		if !m.hasDevice(kind) {
			return "", "", faults.New("%s is a %s plugin, but %s", named, kind, noDevice[kind])
		}
	case kind == auto:
		kind = kinds[slices.IndexFunc(kinds, m.hasDevice)]
		if kind != cpu && m.lacksXLA {
			o.Notify(fmt.Sprintf("running on the CPU: the %s device needs the full build of dcpinn, and this one has no XLA", kind))
			kind = cpu
		}
		if kind != cpu && named == "" && o.Work > 0 {
			kind = forWork(kind, o)
		}
	case !m.hasDevice(kind):
		return "", "", faults.New("cannot use the %s backend: %s", kind, noDevice[kind])
	case shown == "" || shown == kind:
	case o.Plugin != "":
		return "", "", faults.New("%s is a %s plugin, not a %s one; name another plugin or backend", named, shown, kind)
	default:
		// So that --backend cpu is always a way out.
		o.Notify(fmt.Sprintf("leaving %s aside: it names a %s plugin", pluginVariable, shown))
		named = ""
	}
	return kind, named, nil
}

// forWork chooses between an accelerator and the CPU, and says why. A step on an accelerator has a few milliseconds of
// launches and copies, and each graph takes seconds to compile, so it should replace ten milliseconds of a CPU's work or more.
func forWork(accelerator string, o Options) string {
	const leastWork = 1e9
	if o.Work < leastWork {
		o.Notify(fmt.Sprintf("running on the CPU: a step has too little work for the %s device to gain by; pass --backend %[1]s to use it all the same", accelerator))
		return cpu
	}
	if o.WorkInFloat64 && accelerator == tpu {
		o.Notify("running on the CPU: the work is in float64, which a TPU emulates and takes minutes to compile; pass --backend tpu to use it all the same")
		return cpu
	}
	o.Notify(fmt.Sprintf("running on the %s device: a step has about %.0f billion operations for it", accelerator, o.Work/1e9))
	return accelerator
}

// kindOfFile guesses a plugin's kind without loading it, since libtpu reaches for the network as it loads.
func kindOfFile(path string) string {
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		target = path
	}
	return cmp.Or(kindOfName(filepath.Base(target)), kindOfName(filepath.Base(path)))
}

// kindOfName returns the kind that a name such as libtpu.so or TFRT_CPU_0 shows, or "".
func kindOfName(name string) string {
	for _, word := range strings.FieldsFunc(strings.ToLower(name), func(c rune) bool { return c < 'a' || c > 'z' }) {
		word = strings.TrimSuffix(strings.TrimPrefix(word, "lib"), "device")
		if slices.Contains(kinds, word) {
			return word
		}
	}
	return ""
}
