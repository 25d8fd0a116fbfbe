//go:build !cgo

package backends

import gomlx "github.com/gomlx/gomlx/backends"

// XLA's plugins are reached through C.
const builtWithXLA = false

func load(string, string, int) (gomlx.Backend, error) { return nil, errNoXLA }

func (*Backend) setProducts(Options) {}
