package backends

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/files"
)

func TestWrongHashIsRefused(t *testing.T) {
	f := newFake(t)
	f.addPip("pip", "")
	f.write("index/cpu-plugin==1.whl", "something else")
	_, err := f.open(t.Context(), Options{})
	wantError(t, err, "SHA-256", f.releases[cpu][0].sha256)
	if left := f.cached(); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestRunsThatStartTogetherFetchOnce(t *testing.T) {
	f := newFake(t)
	f.addPip("pip", "sleep 0.2")
	var runs sync.WaitGroup
	for range 4 {
		runs.Go(func() {
			if _, err := f.open(t.Context(), Options{}); err != nil {
				t.Error(err)
			}
		})
	}
	if runs.Wait(); f.downloads() != 1 {
		t.Errorf("%d downloads", f.downloads())
	}
}

func TestCachedPluginRunsNoProgram(t *testing.T) {
	f := newFake(t)
	f.addPip("pip", "")
	notices := 0
	o := Options{Notify: func(string) { notices++ }}
	_, first := f.open(t.Context(), o)
	for _, name := range []string{"bin/pip", "bin/python3"} {
		f.write(name, "#!/bin/sh\necho ran >> '"+f.path("downloads")+"'\n")
	}
	if _, second := f.open(t.Context(), o); first != nil || second != nil || f.downloads() != 1 || notices != 1 {
		t.Errorf("errors %v and %v, %d programs run, %d notices", first, second, f.downloads(), notices)
	}
}

func TestInterruptedFetchLeavesNothing(t *testing.T) {
	f := newFake(t)
	f.addDevice(cuda)
	f.publish(cuda, "assembler", "nvidia/cuda_nvcc/bin/ptxas")
	f.addPip("pip", `[ "$3" = assembler==1 ] && exec sleep 60`)
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		for f.downloads() < 2 && ctx.Err() == nil {
			time.Sleep(10 * time.Millisecond)
		}
		cancel()
	}()
	if _, err := f.open(ctx, Options{}); !errors.Is(err, context.Canceled) || len(f.cached()) > 0 {
		t.Fatalf("got %v, and left %v", err, f.cached())
	}

	// A killed run cannot tidy up, so the next one does.
	f.write("cache [1]/plugins/.cuda-plugin-1.partial-7/unpacked/half", "")
	f.addPip("pip", "")
	b, err := f.open(t.Context(), Options{})
	if err != nil || len(f.cached()) != 1 {
		t.Fatalf("got %v, and left %v", err, f.cached())
	}
	if info, err := os.Stat(filepath.Join(filepath.Dir(b.Plugin), "../../nvidia/cuda_nvcc/bin/ptxas")); err != nil || info.Mode()&0o100 == 0 {
		t.Errorf("the assembler cannot be run from where XLA looks: %v", err)
	}
}

func TestDamagedCacheIsFetchedAgain(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only ELF libraries are checked")
	}
	f := newFake(t)
	f.addPip("pip", "")
	f.write("cache [1]/plugins/cpu-plugin-1/"+inSitePackages[cpu], library()[:20])
	if _, err := f.open(t.Context(), Options{}); err != nil || f.downloads() != 1 {
		t.Errorf("got %v after %d downloads", err, f.downloads())
	}
}

func TestOtherNamesOfPip(t *testing.T) {
	for _, name := range []string{"pip3", "python3"} {
		f := newFake(t)
		f.write("bin/pip", "#!/bin/sh\nexit 127\n")
		f.addPip(name, "")
		if _, err := f.open(t.Context(), Options{}); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestNothingIsFetchedWithoutAPin(t *testing.T) {
	f := newFake(t)
	_, err := f.open(t.Context(), Options{})
	wantError(t, err, "there is no pip", "install pip", pluginVariable)

	f.addPip("pip", "")
	f.releases = nil
	_, err = f.open(t.Context(), Options{})
	wantError(t, err, "none is pinned", pluginVariable)
	if f.downloads() != 0 || len(f.cached()) > 0 {
		t.Errorf("%d downloads left %v", f.downloads(), f.cached())
	}
}

func TestPlatformsDoNotShareAFolderOfTheCache(t *testing.T) {
	owners := map[string]string{}
	for platform, releases := range pinnedReleases {
		for _, r := range releases {
			if other, taken := owners[r.folder()]; taken {
				t.Errorf("%s and %s share %s", platform, other, r.folder())
			}
			owners[r.folder()] = platform
		}
	}
}

func TestCacheThatCannotBeMade(t *testing.T) {
	f := newFake(t)
	t.Setenv(files.CacheVariable, f.write("file", ""))
	_, err := f.open(t.Context(), Options{})
	wantError(t, err, files.CacheVariable)
}
