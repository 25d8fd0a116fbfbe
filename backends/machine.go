package backends

import (
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	gomlx "github.com/gomlx/gomlx/backends"
)

// machine is what the package takes from its surroundings besides the environment. Tests make their own.
type machine struct {
	root     string             // holds dev, sys and usr
	releases map[string]release // by kind; a kind with no wheel for this platform is absent
	load     func(kind, path string, devices int) (gomlx.Backend, error)
	lacksXLA bool // this build has none
}

func thisMachine() machine {
	return machine{root: "/", releases: pinnedReleases[runtime.GOOS+"/"+runtime.GOARCH], load: load, lacksXLA: !builtWithXLA}
}

// noDevice says what was looked for, and the remedy.
var noDevice = map[string]string{
	tpu:  "there is no TPU on the PCI bus; use a TPU VM or Colab's TPU runtime, or pass --backend cpu",
	cuda: "no NVIDIA GPU is visible; check the driver with nvidia-smi, and CUDA_VISIBLE_DEVICES, or pass --backend cpu",
}

// hasDevice looks for the hardware, not for its software, and loads nothing.
func (m machine) hasDevice(kind string) bool {
	switch kind {
	case tpu:
		return m.hasTPU()
	case cuda:
		return m.hasNVIDIA()
	}
	return true
}

// A TPU is told by its PCI identity, as JAX tells it: /dev/accel and /dev/vfio serve other hardware too,
// and Google's network and disk controllers share the vendor.
const googleVendor = "0x1ae0"

var tpuDevices = []string{"0x0027", "0x0056", "0x005e", "0x0062", "0x0063", "0x006f", "0x0076"}

func (m machine) hasTPU() bool {
	return slices.ContainsFunc(glob(m.root, "sys/bus/pci/devices/*"), func(dir string) bool {
		return readWord(dir, "vendor") == googleVendor && slices.Contains(tpuDevices, readWord(dir, "device"))
	})
}

func (m machine) hasNVIDIA() bool {
	if visible, set := os.LookupEnv("CUDA_VISIBLE_DEVICES"); set && (visible == "" || visible == "-1") {
		return false
	}
	// WSL has one device file for every make of GPU.
	underWSL := len(glob(m.root, "dev/dxg")) > 0 && len(glob(m.root, "usr/lib/wsl/lib/libcuda.so*")) > 0
	return underWSL || len(glob(m.root, "dev/nvidia[0-9]*")) > 0
}

func readWord(dir, name string) string {
	content, _ := os.ReadFile(filepath.Join(dir, name)) // an unreadable file names no device
	return strings.TrimSpace(string(content))
}

// glob returns the paths under dir that match pattern. Unlike in filepath.Glob, dir may hold brackets.
func glob(dir, pattern string) []string {
	paths, _ := fs.Glob(os.DirFS(dir), pattern) // the patterns are well formed
	for i := range paths {
		paths[i] = filepath.Join(dir, paths[i])
	}
	return paths
}
