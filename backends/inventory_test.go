package backends

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/janpfeifer/must"
)

// damage changes a byte that no check of the format reads, and keeps the file's size.
func damage(path string) {
	content := must.M1(os.ReadFile(path))
	content[24]++ // in the entry point's address
	must.M(os.WriteFile(path, content, 0o644))
}

// wantMended opens the fake machine, and wants a sound file at path after so many downloads in all.
func (f *fake) wantMended(path string, downloads int) {
	f.t.Helper()
	var told string
	_, err := f.open(f.t.Context(), Options{Notify: func(message string) { told += message }})
	if content, _ := os.ReadFile(path); err != nil || string(content) != library() || f.downloads() != downloads || !strings.Contains(told, "damaged") {
		f.t.Errorf("got %v after %d downloads, and was told %q", err, f.downloads(), told)
	}
}

func (f *fake) fetched() cached {
	f.addPip("pip", "")
	return f.allCached(must.M1(f.open(f.t.Context(), Options{})).Kind)[0]
}

func TestDamageInsideACachedPluginIsMended(t *testing.T) {
	f := newFake(t)
	c := f.fetched()
	before := must.M1(os.Stat(c.path)).ModTime()
	damage(c.path)
	if runtime.GOOS != "windows" { // which keeps no other time
		must.M(os.Chtimes(c.path, before, before))
	}
	f.wantMended(c.path, 2)
}

func TestALibraryBesideThePluginIsMendedToo(t *testing.T) {
	f := newFake(t)
	f.publish(cpu, "helper", "nvidia/lib/helper.so")
	helper := filepath.Join(f.fetched().folder, "nvidia/lib/helper.so")
	damage(helper)
	f.wantMended(helper, 4)
	must.M(os.Remove(helper))
	f.wantMended(helper, 6)
}

// rot stands for damage that leaves a file's stamp as it was. The inventory is dated so far from that stamp.
func rot(c cached, inventoryAfter time.Duration) {
	items, _ := c.readInventory()
	damage(c.path)
	stamp, changed := stampOf(c.path)
	must.M(os.WriteFile(c.inventoryPath(), fmt.Appendf(nil, `{%q: {"sha256": %q, "stamp": %q}}`, c.name(), items[c.name()].SHA256, stamp), 0o644))
	must.M(os.Chtimes(c.inventoryPath(), time.Time{}, changed.Add(inventoryAfter)))
}

func TestAStartHashesNoUnchangedFileButAFetchDoes(t *testing.T) {
	f := newFake(t)
	c := f.fetched()
	rot(c, time.Minute)
	if _, err := f.open(t.Context(), Options{}); err != nil || f.downloads() != 1 {
		t.Errorf("a start got %v after %d downloads", err, f.downloads())
	}
	if _, err := f.fetch(t.Context(), cpu, func(string) {}); err != nil || string(must.M1(os.ReadFile(c.path))) != library() {
		t.Errorf("a fetch got %v, and mended nothing", err)
	}
}

func TestAStampAsYoungAsTheInventoryIsNotTrusted(t *testing.T) {
	f := newFake(t)
	c := f.fetched()
	rot(c, 0)
	f.wantMended(c.path, 2)
}

func TestDamageThatCannotBeMendedIsNotLoaded(t *testing.T) {
	f := newFake(t)
	rot(f.fetched(), time.Minute)
	f.addPip("pip", "exit 1")
	_, err := f.fetch(t.Context(), cpu, func(string) {})
	wantError(t, err, "cannot fetch")
	_, err = f.open(t.Context(), Options{})
	wantError(t, err, "cannot fetch")
}

func TestAnInterruptedCheckCondemnsNothing(t *testing.T) {
	f := newFake(t)
	c := f.fetched()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := f.fetch(ctx, cpu, func(string) {}); !errors.Is(err, context.Canceled) || !c.isSound(t.Context(), everyFile) {
		t.Errorf("got %v, or lost the plugin", err)
	}
}

func TestACacheWithNoInventoryIsHeldToItsWheels(t *testing.T) {
	sum := sha256.Sum256([]byte(library()))
	for name, vouch := range map[string]func(f *fake){
		"a wheel's record": func(f *fake) {
			f.write("cache [1]/plugins/cpu-plugin-1/cpu.dist-info/RECORD", fmt.Sprintf("%s,sha256=%s,64\nx/include/a.h,sha256=%[2]s,64\ncpu.dist-info/RECORD,,\n",
				inSitePackages[cpu], base64.RawURLEncoding.EncodeToString(sum[:])))
		},
		"a pinned hash": func(f *fake) {
			pinnedPlugins["cpu-plugin-1"] = fmt.Sprintf("%x", sum)
			f.t.Cleanup(func() { delete(pinnedPlugins, "cpu-plugin-1") })
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFake(t)
			f.write("cache [1]/plugins/cpu-plugin-1/"+inSitePackages[cpu], library())
			vouch(f)
			c := f.fetched()
			if items, _ := c.readInventory(); f.downloads() != 0 || items[c.name()].Stamp == "" {
				t.Errorf("%d downloads, and the inventory is %v", f.downloads(), items)
			}
			must.M(os.WriteFile(c.inventoryPath(), []byte("{cut"), 0o644))
			damage(c.path)
			f.wantMended(c.path, 1)
		})
	}
}

func TestAPluginThatTheFirstReleaseInstalledServesUntilItIsDamaged(t *testing.T) {
	f := newFake(t)
	path := f.write("cache [1]/plugins/go-xla/pjrt_c_api_cpu_v1_plugin.so", library())
	if got := f.fetched().path; got != path || f.downloads() != 0 {
		t.Fatalf("got %s after %d downloads", got, f.downloads())
	}
	damage(path)
	if got := f.fetched().path; got == path || f.downloads() != 1 {
		t.Errorf("got %s after %d downloads", got, f.downloads())
	}
}
