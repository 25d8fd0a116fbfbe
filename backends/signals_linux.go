package backends

import (
	"syscall"
	"unsafe"
)

// action is the kernel's struct sigaction, which is only kept and given back.
type action [4]uint64

func swapAction(signal syscall.Signal, next, last *action) {
	const bytesOfMask = 8
	// It fails only for a signal that does not exist.
	_, _, _ = syscall.RawSyscall6(syscall.SYS_RT_SIGACTION, uintptr(signal), uintptr(unsafe.Pointer(next)), uintptr(unsafe.Pointer(last)), bytesOfMask, 0, 0)
}

// keepSignals gives a function that puts back the handlers of the signals that ask a run to save and end. A plugin may
// install its own as it loads, and those would end the process at once.
func keepSignals() (restore func()) {
	kept := map[syscall.Signal]*action{syscall.SIGTERM: {}, syscall.SIGINT: {}, syscall.SIGHUP: {}}
	for signal, own := range kept {
		swapAction(signal, nil, own)
	}
	return func() {
		for signal, own := range kept {
			swapAction(signal, own, nil)
		}
	}
}
