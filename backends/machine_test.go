package backends

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	gomlx "github.com/gomlx/gomlx/backends"

	"github.com/dcpinn/dcpinn/internal/base/files"
)

// fake is a machine in a temporary folder. It has no network, and loads no plugin.
type fake struct {
	machine
	t *testing.T
}

type fakeXLA struct {
	gomlx.Backend
	device string
	more   int // devices past the first
}

func (fakeXLA) Finalize()                                  {}
func (x fakeXLA) NumDevices() int                          { return 1 + x.more }
func (x fakeXLA) DeviceDescription(gomlx.DeviceNum) string { return x.device }

func newFake(t *testing.T) *fake {
	f := &fake{t: t, machine: machine{
		root:     t.TempDir(),
		releases: map[string]release{},
		load: func(kind, _ string, devices int) (gomlx.Backend, error) {
			if kind == cpu { // the real plugin splits the CPU into as many as are asked for
				return fakeXLA{device: "cpu:0", more: devices - 1}, nil
			}
			return fakeXLA{device: kind + ":0"}, nil
		},
	}}
	for name, value := range map[string]string{
		"PATH": f.path("bin"), "HOME": f.path("home"), files.CacheVariable: f.path("cache [1]"),
		pluginVariable: "", "PJRT_PLUGIN_LIBRARY_PATH": "", "TPU_LIBRARY_PATH": "", "CUDA_VISIBLE_DEVICES": "0",
	} {
		t.Setenv(name, value)
	}
	for _, kind := range kinds {
		f.publish(kind, kind+"-plugin", strings.Replace(inSitePackages[kind], "[23]", "2", 1))
	}
	return f
}

func (f *fake) path(name string) string {
	return filepath.Join(f.root, name)
}

func (f *fake) write(name, content string) string {
	path := f.path(name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(content), 0o755)); err != nil {
		f.t.Fatal(err)
	}
	return path
}

// library is the least that passes for a shared library.
func library() string {
	header := elf.Header64{Ident: [16]byte{0x7f, 'E', 'L', 'F', 2, 1, 1}, Type: uint16(elf.ET_DYN), Version: 1}
	content, _ := binary.Append(nil, binary.LittleEndian, header)
	return string(content)
}

// publish adds a wheel of one file to a kind's release, and to what the fake pip can download.
func (f *fake) publish(kind, name, member string) {
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	w, _ := archive.Create(member)
	fmt.Fprint(w, library())
	if err := archive.Close(); err != nil {
		f.t.Fatal(err)
	}
	f.write("index/"+name+"==1.whl", content.String())
	f.releases[kind] = append(f.releases[kind], wheel{name: name, version: "1", sha256: fmt.Sprintf("%x", sha256.Sum256(content.Bytes()))})
}

// addPip puts a pip on PATH that runs the shell line first before each download, and logs it.
func (f *fake) addPip(name, first string) {
	f.write("bin/"+name, fmt.Sprintf(`#!/bin/sh
PATH=/usr/bin:/bin
case "$*" in *--version) exit 0;; -c*) exit 1;; esac
while [ "$1" != --dest ]; do shift; done
cd '%s'
echo "$3" >> downloads
%s
cp "index/$3.whl" "$2"
`, f.root, first))
}

func (f *fake) downloads() int {
	return len(strings.Fields(readWord(f.root, "downloads")))
}

func (f *fake) addDevice(kind string) {
	switch kind {
	case tpu:
		f.write("sys/bus/pci/devices/0000:00:05.0/vendor", "0x1ae0\n")
		f.write("sys/bus/pci/devices/0000:00:05.0/device", "0x006f\n")
	case cuda:
		f.write("dev/nvidia3", "")
	}
}

// cached lists the cache's folders, whole or not.
func (f *fake) cached() []string {
	return glob(f.path("cache [1]/plugins"), "*-plugin*")
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}
