package backends

import (
	"errors"
	"os"
	"strings"
	"testing"

	gomlx "github.com/gomlx/gomlx/backends"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

func TestAutoGoesByDevice(t *testing.T) {
	f := newFake(t)
	f.addPip("pip", "")
	// None of these is a TPU or an NVIDIA GPU.
	f.write("usr/lib/libtpu.so", library())
	f.write("sys/bus/pci/devices/0000:00:04.0/vendor", "0x1ae0\n")
	f.write("sys/bus/pci/devices/0000:00:04.0/device", "0x0042\n")
	for _, name := range []string{"dev/accel0", "dev/nvidiactl", "dev/dxg"} {
		f.write(name, "")
	}
	for _, kind := range []string{cpu, cuda, tpu} {
		f.addDevice(kind)
		b, err := f.open(t.Context(), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if surveyed := f.survey(t.Context()).Auto; b.Kind != kind || surveyed != kind || b.FastFloat64() == (kind == tpu) {
			t.Errorf("opened %s and surveyed %s, want %s", b.Kind, surveyed, kind)
		}
	}
	if t.Setenv("CUDA_VISIBLE_DEVICES", ""); f.hasDevice(cuda) {
		t.Error("a hidden GPU counts as present")
	}
}

func TestNoFallBack(t *testing.T) {
	for _, kind := range []string{cuda, tpu} {
		f := newFake(t)
		f.addDevice(kind)
		f.write("usr/local/lib/go-xla/pjrt_c_api_cpu_plugin.so", library())

		f.addPip("pip", "echo no route >&2; exit 1")
		_, err := f.open(t.Context(), Options{})
		wantError(t, err, "no route", "--backend cpu")

		f.addPip("pip", "")
		broken := f.machine
		broken.load = func(string, string, int) (gomlx.Backend, error) { return nil, errors.New("old driver") }
		_, err = broken.open(t.Context(), Options{})
		wantError(t, err, "old driver", "--backend cpu")

		broken.load = func(string, string, int) (gomlx.Backend, error) { return fakeXLA{device: "TFRT_CPU_0"}, nil }
		_, err = broken.open(t.Context(), Options{})
		wantError(t, err, "drives TFRT_CPU_0", "--backend cpu")

		t.Setenv(pluginVariable, f.write("libtpu.so", library()))
		if b, err := f.open(t.Context(), Options{Kind: cpu}); err != nil || !strings.Contains(b.Plugin, "cpu_plugin") {
			t.Errorf("the way out gave %+v, %v", b, err)
		}
	}
}

func TestBadOptionsLoadNothing(t *testing.T) {
	f := newFake(t)
	f.load = func(_, path string, _ int) (gomlx.Backend, error) {
		t.Fatalf("loaded %s", path)
		return nil, nil
	}
	libtpu, link := f.write("libtpu.so", library()), f.path("plugin.so")
	if err := os.Symlink(libtpu, link); err != nil {
		t.Fatal(err)
	}
	for _, test := range []struct {
		Options
		want string
	}{
		{Options{Kind: "cdua"}, `did you mean "cuda"?`},
		{Options{Kind: "gpu"}, `did you mean "cuda"?`},
		{Options{Kind: "go"}, "no backend"},
		{Options{Kind: tpu}, "no TPU"},
		{Options{Kind: cuda}, "no NVIDIA GPU"},
		{Options{Plugin: libtpu}, "no TPU"},
		{Options{Plugin: link}, "no TPU"},
		{Options{Kind: cpu, Plugin: libtpu}, "is a tpu plugin"},
		{Options{Plugin: f.path("absent.so")}, "no such file"},
		{Options{Plugin: f.root}, "folder"},
		{Options{Devices: -1}, "--devices"},
		{Options{Devices: 1 << 30}, "--devices"},
	} {
		_, err := f.open(t.Context(), test.Options)
		if wantError(t, err, test.want); !faults.IsInput(err) {
			t.Errorf("%v is no input fault", err)
		}
	}
}

func TestTooFewDevices(t *testing.T) {
	f := newFake(t)
	f.addDevice(cuda)
	f.addPip("pip", "")
	_, err := f.open(t.Context(), Options{Devices: 2})
	if wantError(t, err, "lower --devices"); !faults.IsInput(err) {
		t.Errorf("%v is no input fault", err)
	}
}

func TestSearchOrder(t *testing.T) {
	f := newFake(t)
	f.addDevice(tpu)
	f.write("bin/python3", "#!/bin/sh\necho\necho '"+f.path("site")+"'\n")
	// Each place outranks those before it.
	for _, place := range []struct{ file, variable, value string }{
		{file: "site/libtpu/libtpu.so"},
		{file: "lib/libtpu.so"},
		{file: "usr/local/lib/go-xla/pjrt_c_api_tpu_plugin.so"},
		{file: "cache [1]/plugins/tpu-plugin-1/libtpu/libtpu.so"},
		{"b/pjrt_plugin_tpu.so", "PJRT_PLUGIN_LIBRARY_PATH", f.path("a") + "::" + f.path("b")},
		{"c/libtpu.so", "TPU_LIBRARY_PATH", f.path("c/libtpu.so")},
		{"mine.so", pluginVariable, f.path("mine.so")},
	} {
		want := f.write(place.file, library())
		if place.variable != "" {
			t.Setenv(place.variable, place.value)
		}
		b, err := f.open(t.Context(), Options{})
		if surveyed := f.survey(t.Context()).Kinds[0].Plugin; err != nil || b.Plugin != want || surveyed != want {
			t.Errorf("opened %+v, %v and surveyed %s; want %s", b, err, surveyed, want)
		}
	}
}

func TestSurveyFetchesNothing(t *testing.T) {
	f := newFake(t)
	f.addDevice(cuda)
	f.addPip("pip", "")
	f.load = nil
	text := f.survey(t.Context()).String()
	for _, want := range []string{"auto chooses cuda", "tpu: there is no TPU", "cuda: the first run that needs XLA fetches cuda-plugin 1"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
	if f.downloads() != 0 {
		t.Error("it downloaded")
	}
	t.Setenv(pluginVariable, f.path("absent.so"))
	if report := f.survey(t.Context()); report.Auto != "" || !strings.Contains(report.Problem, "absent.so") {
		t.Errorf("got %+v", report)
	}
}

func TestCPUOnDemandIsFetchedOnlyWhenLoaded(t *testing.T) {
	f := newFake(t)
	f.addPip("pip", "")
	b, err := f.open(t.Context(), Options{OnDemand: true, Devices: 2})
	if err != nil || b.Kind != cpu || b.Devices != 2 || b.XLA != nil || f.downloads() != 0 {
		t.Fatalf("opened %+v, with %d downloads and the error %v", b, f.downloads(), err)
	}
	if err := errors.Join(b.Load(), b.Load()); err != nil || b.XLA.NumDevices() != 2 || f.downloads() != 1 {
		t.Errorf("loaded %+v, with %d downloads and the error %v", b, f.downloads(), err)
	}
	_, err = f.open(t.Context(), Options{OnDemand: true, Plugin: f.path("absent.so")})
	wantError(t, err, "absent.so")
	f.addDevice(cuda)
	if b, err := f.open(t.Context(), Options{OnDemand: true}); err != nil || b.XLA == nil {
		t.Errorf("an accelerator was left unopened: %+v, %v", b, err)
	}
}

func TestBuildWithoutXLASaysWhatNeedsIt(t *testing.T) {
	f := newFake(t)
	f.lacksXLA = true
	f.addPip("pip", "")
	f.addDevice(cuda)
	var told string
	b, err := f.open(t.Context(), Options{OnDemand: true, Notify: func(line string) { told = line }})
	if err != nil || b.Kind != cpu || !strings.Contains(told, "the cuda device needs the full build") {
		t.Fatalf("opened %+v, saying %q, with the error %v", b, told, err)
	}
	wantError(t, b.Load(), "Adam", "CGO_ENABLED=1")
	b.Close()
	_, err = f.open(t.Context(), Options{Kind: cuda, OnDemand: true})
	wantError(t, err, "CGO_ENABLED=1", "--backend cpu")
	if report := f.survey(t.Context()); f.downloads() > 0 || !strings.Contains(report.String(), "cpu: this dcpinn was built without cgo") {
		t.Errorf("after %d downloads:\n%s", f.downloads(), report)
	}
}

func TestAutoLeavesSmallWorkToTheCPU(t *testing.T) {
	f := newFake(t)
	f.addPip("pip", "")
	f.addDevice(cuda)
	for _, c := range []struct {
		asked, want string
		work        float64
		downloads   int
	}{{"", cpu, 1e6, 0}, {"", cuda, 1e11, 1}, {cuda, cuda, 1e6, 1}} {
		said := ""
		b, err := f.open(t.Context(), Options{Kind: c.asked, Work: c.work, OnDemand: true, Notify: func(line string) { said += line }})
		if err != nil || b.Kind != c.want || f.downloads() != c.downloads || strings.Contains(strings.ToLower(said), "running on the "+c.want) != (c.asked == "") {
			t.Errorf("%+v: opened %+v, %v after %d downloads, and said %q", c, b, err, f.downloads(), said)
		}
	}
	f.addDevice(tpu)
	if b, err := f.open(t.Context(), Options{Work: 1e11, WorkInFloat64: true, OnDemand: true}); err != nil || b.Kind != cpu {
		t.Errorf("for float64 beside a TPU it opened %+v, %v", b, err)
	}
}

func TestPythonsPluginOfAnotherVersionIsTheLastResort(t *testing.T) {
	f := newFake(t)
	f.addDevice(tpu)
	f.write("bin/python3", "#!/bin/sh\necho '"+f.path("site")+"'\n")
	pythons := f.write("site/libtpu/libtpu.so", library())
	f.write("site/tpu_plugin-0.5.dist-info/METADATA", "")
	for _, pip := range []string{"exit 1", ""} {
		f.addPip("pip", pip)
		if b, err := f.open(t.Context(), Options{}); err != nil || (b.Plugin == pythons) != (pip != "") {
			t.Errorf("with a pip that does %q it opened %+v, %v", pip, b, err)
		}
	}
}
