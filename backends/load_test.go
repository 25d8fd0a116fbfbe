package backends

import (
	"context"
	"flag"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	gomlx "github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/janpfeifer/must"
	"k8s.io/klog/v2"

	"github.com/dcpinn/dcpinn/internal/base/files"
)

// openCPU opens the real plugin, which pip fetches if need be.
func openCPU(t *testing.T, devices int) *Backend {
	b, err := thisMachine().open(context.Background(), Options{Kind: cpu, Devices: devices})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	return b
}

func checkProduct(t *testing.T, backend gomlx.Backend) {
	exec, err := graph.NewExec(backend, graph.DotProduct)
	if err != nil {
		t.Fatal(err)
	}
	defer exec.Finalize()
	results, err := exec.Exec([][]float32{{1, 2}, {3, 4}}, []float32{5, 6})
	if err != nil {
		t.Fatal(err)
	}
	if got := results[0].Value().([]float32); !slices.Equal(got, []float32{17, 39}) {
		t.Errorf("got %v", got)
	}
	if err := results[0].FinalizeAll(); err != nil {
		t.Error(err)
	}
}

func TestRealCPU(t *testing.T) {
	b := openCPU(t, 3)
	if device := b.XLA.DeviceDescription(0); b.XLA.NumDevices() != 3 || kindOfName(device) != cpu || !b.XLA.HasSharedBuffers() {
		t.Errorf("opened %s, with %s", b.XLA.Description(), device)
	}
	checkProduct(t, b.XLA)
}

// The CPU plugin stands in for an accelerator's: the program is written before any plugin sees it.
func TestAcceleratorsGetTrueFloat32UnlessAskedForLess(t *testing.T) {
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("accelerators need Linux on x86-64")
	}
	t.Setenv(pluginVariable, openCPU(t, 0).Plugin)
	t.Setenv(files.CacheVariable, t.TempDir())
	t.Setenv("GOPJRT_CUDA_CHECKS", os.Getenv("GOPJRT_CUDA_CHECKS"))
	for _, kind := range []string{tpu, cuda} {
		for fast, precision := range map[bool]string{false: "HIGHEST", true: "DEFAULT"} {
			b := must.M1(OpenStandIn(context.Background(), Options{Kind: kind, FastProducts: fast}))
			program := productProgram(t, b)
			if b.Close(); strings.Count(program, "#stablehlo<precision "+precision+">") < 2 || strings.Contains(program, "algorithm") {
				t.Errorf("%s: the operands' precision is not %s:\n%s", kind, precision, program)
			}
		}
	}
}

// productProgram gives the StableHLO of a product, which GoMLX shows only in its log.
func productProgram(t *testing.T, b *Backend) string {
	defer klog.CaptureState().Restore()
	var log strings.Builder
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	klog.InitFlags(flags)
	must.M(flags.Parse([]string{"-v=2", "-logtostderr=false"}))
	klog.SetOutput(&log)
	checkProduct(t, b.XLA)
	return log.String()
}
