//go:build !linux || !cgo

package backends

func returnFreedMemory() {}
