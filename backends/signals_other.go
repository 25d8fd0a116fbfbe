//go:build !linux

package backends

func keepSignals() (restore func()) { return func() {} }
