// Package xlaflags holds the flags that dcpinn gives XLA, so that a benchmark can give its rivals the same.
package xlaflags

import "golang.org/x/sys/cpu"

// CPU has XLA compile each plain matrix product for its sizes, in blocks of as many rows by two vectors as the registers hold, and
// order the work to reuse its buffers. XLA ends the process at a flag that it does not know, so only a known plugin may get these.
func CPU() string {
	const common = "--xla_cpu_multi_thread_eigen=false --xla_cpu_enable_concurrency_optimized_scheduler=false " +
		"--xla_backend_extra_options=xla_force_enable_experimental_llvm_ir_gemm,xla_llvm_ir_gemm_tile_size="
	if cpu.X86.HasAVX512F {
		return common + "10:4:2*vectwidth --xla_cpu_prefer_vector_width=512"
	}
	return common + "5:4:2*vectwidth"
}

// VectorFloats is the number of float32s in a vector under those flags.
func VectorFloats() int {
	if cpu.X86.HasAVX512F {
		return 16
	}
	return 8
}
