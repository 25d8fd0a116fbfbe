package backends

import (
	"cmp"
	"context"
	"debug/elf"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// plugin is a plugin's file, and where it came from in words.
type plugin struct {
	path, source string
}

// inSitePackages says where each kind's Python packages keep their plugin.
var inSitePackages = map[string]string{
	tpu:  "libtpu/libtpu.so",
	cuda: "jax_plugins/xla_cuda1[23]/xla_cuda_plugin.so",
	cpu:  "xla_plugins/xla_cpu_pjrt/xla_cpu_pjrt.so",
}

// find returns the named plugin or else the first one on the machine, and the zero plugin if there is none.
// go-xla's own search will not do: it loads every plugin that it meets, libtpu too.
func (m machine) find(ctx context.Context, kind, named string) (plugin, error) {
	if named != "" {
		path, err := filepath.Abs(named)
		if err == nil {
			err = checkLibrary(path)
		}
		if err != nil {
			return plugin{}, faults.At(named, 0, "%v; name a PJRT plugin's library, or unset %s to have one found", err, pluginVariable)
		}
		return plugin{path, "the path given"}, nil
	}
	// Each place is only looked at when its turn comes, so a cached plugin starts no Python.
	for _, place := range []struct {
		source string
		list   func() []string
	}{
		{"TPU_LIBRARY_PATH", func() []string { return tpuLibrary(kind) }},
		{"PJRT_PLUGIN_LIBRARY_PATH", func() []string {
			return inFolders(kind, filepath.SplitList(os.Getenv("PJRT_PLUGIN_LIBRARY_PATH"))...)
		}},
		{fromCache, func() []string { return m.inCache(ctx, kind, changedFiles) }},
		{"a library folder", func() []string { return inFolders(kind, m.libraryFolders()...) }},
		{fromPython, func() []string { return inPython(ctx, kind) }},
	} {
		if path := firstWhole(place.list()); path != "" {
			return plugin{path, place.source}, nil
		}
	}
	return plugin{}, ctx.Err()
}

const fromPython = "Python's packages"

// otherVersion is that of a plugin among Python's packages, if it is not the pinned one. Colab's are whatever its JAX needs.
// The version must be judged before loading, since a plugin cannot be unloaded to try another.
func (m machine) otherVersion(kind string, found plugin) string {
	if found.source != fromPython || len(m.releases[kind]) == 0 {
		return ""
	}
	pinned, packages := m.releases[kind][0], found.path
	for range strings.SplitSeq(inSitePackages[kind], "/") {
		packages = filepath.Dir(packages)
	}
	prefix := strings.ReplaceAll(pinned.name, "-", "_") + "-"
	for _, record := range glob(packages, prefix+"*.dist-info") {
		if version := strings.TrimSuffix(strings.TrimPrefix(filepath.Base(record), prefix), ".dist-info"); version != pinned.version {
			return version
		}
	}
	return ""
}

func firstWhole(paths []string) string {
	for _, path := range paths {
		if path, err := filepath.Abs(path); err == nil && checkLibrary(path) == nil {
			return path
		}
	}
	return ""
}

// checkLibrary reads just the file's tables, which lie at its end. Loading a cut-off library kills the process.
func checkLibrary(path string) error {
	switch info, err := os.Stat(path); {
	case err != nil:
		return errors.Unwrap(err)
	case info.IsDir():
		return errors.New("this is a folder")
	case runtime.GOOS != "linux":
		return nil
	}
	library, err := elf.Open(path)
	if errors.Is(err, os.ErrPermission) {
		return os.ErrPermission
	} else if err != nil {
		return errors.New("this is no shared library, or only part of one")
	}
	return library.Close()
}

func tpuLibrary(kind string) []string {
	if path := os.Getenv("TPU_LIBRARY_PATH"); kind == tpu && path != "" {
		return []string{path}
	}
	return nil
}

// inFolders lists the plugins that go by go-xla's names or by their makers'.
func inFolders(kind string, dirs ...string) []string {
	patterns := []string{"pjrt_c_api_" + kind + "*_plugin.*", "pjrt?plugin?" + kind + "*", filepath.Base(inSitePackages[kind])}
	if kind == cuda {
		patterns = append(patterns, "nvidia/"+patterns[0])
	}
	var paths []string
	for _, dir := range dirs {
		for _, pattern := range patterns {
			for _, path := range glob(dir, pattern) {
				if slices.Contains([]string{".so", ".dylib", ".dll"}, filepath.Ext(path)) {
					paths = append(paths, path)
				}
			}
		}
	}
	return paths
}

// libraryFolders lists where go-xla, gopjrt before it, and TPU VM images put plugins.
func (m machine) libraryFolders() []string {
	var libraries, dirs []string
	if home, err := os.UserHomeDir(); err == nil {
		own := map[string]string{"darwin": "Library/Application Support", "windows": "AppData/Local"}[runtime.GOOS]
		libraries = append(libraries, filepath.Join(home, cmp.Or(own, ".local/lib")))
	}
	for _, dir := range []string{"usr/local/lib", "usr/lib", "lib"} {
		libraries = append(libraries, filepath.Join(m.root, dir))
	}
	for _, dir := range libraries {
		dirs = append(dirs, filepath.Join(dir, "go-xla"), filepath.Join(dir, "gomlx", "pjrt"), dir)
	}
	return dirs
}

// inPython asks Python for its folders, and imports none of their packages.
func inPython(ctx context.Context, kind string) []string {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	out, err := command(ctx, "python3", "-c", `import sys; print("\n".join(sys.path))`).Output()
	if err != nil {
		return nil
	}
	var paths []string
	for dir := range strings.Lines(string(out)) {
		// The empty entry is the working folder, which is no place to load code from.
		dir = strings.TrimSpace(dir)
		if filepath.IsAbs(dir) {
			paths = append(paths, glob(dir, inSitePackages[kind])...)
		}
	}
	return paths
}

// command is exec.CommandContext that does not wait for the children of a killed wrapper script.
func command(ctx context.Context, words ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.WaitDelay = time.Second
	return cmd
}
