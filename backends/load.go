//go:build cgo

package backends

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/gomlx/go-xla/pkg/pjrt"
	gomlx "github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/backends/xla"
)

const builtWithXLA = true

// load opens the plugin at an absolute path, which keeps GoMLX from searching or installing.
func load(kind, path string, devices int) (gomlx.Backend, error) {
	option, client := "shared_buffers", pjrt.NamedValuesMap{}
	if kind == cpu && devices > 0 {
		client["cpu_device_count"] = int64(devices)
	}
	if kind == cuda {
		client["preallocate"] = false // or the first run takes most of the GPU's memory from the others
	}
	if kind != cpu {
		// Despite its name, tf32 asks for the highest precision, if GoMLX takes the plugin for CUDA's.
		// Without that, float32 products are TF32 on a GPU and bfloat16 on a TPU: too coarse for second derivatives.
		option = "tf32"
		var err error
		if path, err = passForCUDA(path); err != nil {
			return nil, err
		}
	}
	if strings.Contains(path, ",") {
		return nil, errors.New("GoMLX cannot take a path with a comma")
	}
	open := func() (gomlx.Backend, error) {
		backend, err := xla.NewWithOptions(path+","+option, client)
		if err != nil {
			return nil, err
		}
		return backend, nil
	}
	if kind == cpu && isPinnedCPU(path) {
		return openTuned(path, open)
	}
	return open()
}

// setProducts takes back the request for the highest precision, if the user will do with less.
func (b *Backend) setProducts(o Options) {
	if !o.FastProducts {
		return
	}
	if opened, ok := b.XLA.(*xla.Backend); ok {
		opened.DotGeneralUseTF32 = false
	}
}

// passForCUDA returns a path to the same plugin with "cuda" in it, which is all that go-xla goes by.
// It links the folder, not the file, so that the plugin still finds the libraries beside it.
func passForCUDA(path string) (string, error) {
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		return "", errors.New("GoMLX asks for true float32 products only on Linux on x86-64")
	}
	// go-xla would warn that NVIDIA's libraries are not where its installer puts them. XLA finds them by itself.
	if err := os.Setenv("GOPJRT_CUDA_CHECKS", "0"); err != nil {
		return "", err
	}
	if strings.Contains(strings.ToLower(path), cuda) {
		return path, nil
	}
	cache, err := cacheDir()
	if err != nil {
		return "", err
	}
	dir, name := filepath.Split(path)
	sum := sha256.Sum256([]byte(dir))
	link := filepath.Join(cache, fmt.Sprintf("as-cuda-%x", sum[:8]))
	if err := os.MkdirAll(cache, 0o755); err != nil {
		return "", err
	}
	if err := os.Symlink(dir, link); err != nil && !errors.Is(err, os.ErrExist) {
		return "", err
	}
	return filepath.Join(link, name), nil
}
