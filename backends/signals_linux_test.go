package backends

import (
	"syscall"
	"testing"

	gomlx "github.com/gomlx/gomlx/backends"
)

func TestAPluginCannotKeepTheSignalToEnd(t *testing.T) {
	f := newFake(t)
	f.addDevice(tpu)
	f.write("lib/libtpu.so", library())
	var before, after action
	f.load = func(string, string, int) (gomlx.Backend, error) {
		swapAction(syscall.SIGTERM, &action{}, &before)
		return fakeXLA{device: "tpu:0"}, nil
	}
	if _, err := f.open(t.Context(), Options{}); err != nil {
		t.Fatal(err)
	}
	if swapAction(syscall.SIGTERM, nil, &after); after != before || after == (action{}) {
		t.Errorf("the handler was %x, and is %x", before, after)
	}
}
