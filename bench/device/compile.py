"""Compiles StableHLO files for a device that is not there, and prints the estimates.

    compile.py tpu|cuda FILE...

Run it through scripts/compile-for-tpu or compile-for-cuda, which cut off the network:
libtpu looks for a cloud's metadata as it loads.
"""

import os
import sys
import time
from pathlib import Path
from typing import Any

KIB, GIB = 2**10, 2**30

# The plugin knows no GPU by name, so it is given the figures of one.
A100 = f"""
platform_name: "CUDA"
device_description_str: "NVIDIA A100"
runtime_version {{ major: 12 minor: 9 }}
dnn_version_info {{ major: 9 }}
gpu_device_info {{
  cuda_compute_capability {{ major: 8 minor: 0 }}
  core_count: 108  fpus_per_core: 64  clock_rate_ghz: 1.41
  device_memory_size: {40 * GIB}  memory_bandwidth: {1555 * 10**9}
  l2_cache_size: {40 * KIB * KIB}  shared_memory_per_core: {164 * KIB}
  shared_memory_per_block: {48 * KIB}  shared_memory_per_block_optin: {163 * KIB}
  registers_per_core_limit: {64 * KIB}  registers_per_block_limit: {64 * KIB}
  threads_per_warp: 32  threads_per_block_limit: 1024  threads_per_core_limit: 2048
  block_dim_limit_x: {2**31 - 1}  block_dim_limit_y: 65535  block_dim_limit_z: 65535
}}"""


def absent_device(kind: str) -> Any:
    if Path("/proc/net/route").read_text().splitlines()[1:]:
        sys.exit(f"the network is up; run scripts/compile-for-{kind}")
    os.environ.update(
        JAX_PLATFORMS="cpu",
        TPU_SKIP_MDS_QUERY="1",
        TPU_ACCELERATOR_TYPE="v6e-4",
        TPU_WORKER_HOSTNAMES="localhost",
        TPU_WORKER_ID="0",
    )
    from jax.experimental.topologies import get_topology_desc

    if kind == "tpu":
        return get_topology_desc("v6e:2x2", kind).devices[0]
    return get_topology_desc("", kind, target_config=A100, topology="1x1x1").devices[0]


def compile_for(device: Any, text: str) -> Any:
    from jax._src.interpreters import mlir
    from jax._src.lib import xla_client  # type: ignore[attr-defined]
    from jax._src.lib.mlir import ir  # type: ignore[attr-defined]

    with mlir.make_ir_context():
        return device.client.compile(
            ir.Module.parse(text),
            xla_client.DeviceList((device,)),
            xla_client.CompileOptions(),
        )


def work_of(program: Any) -> str:
    """The CUDA plugin gives none of this for a program that it has not loaded."""
    cost = program.cost_analysis()
    # An operation whose time the compiler does not know counts as minus one second.
    seconds = cost["optimal_seconds"]
    time_taken = f"{seconds * 1e6:.0f}" if seconds >= 0 else "no estimate"
    return f"{cost['flops'] / 1e9:.2f} | {time_taken}"


def main() -> None:
    kind = sys.argv[1]
    device = absent_device(kind)
    print(f"The compiler's estimates for one {device.device_kind}. Nothing was run.\n")
    print("| Problem | Compiled in (s) | GFLOP a step | Step (µs) | Memory (MB) |")
    print("|---|---|---|---|---|")
    for path in map(Path, sys.argv[2:]):
        began = time.perf_counter()
        program = compile_for(device, path.read_text())
        took = time.perf_counter() - began
        held = program.get_compiled_memory_stats()
        memory = (
            held.argument_size_in_bytes
            + held.output_size_in_bytes
            + held.temp_size_in_bytes
        )
        work = work_of(program) if kind == "tpu" else "no estimate | no estimate"
        print(f"| {path.stem} | {took:.1f} | {work} | {memory / 1e6:.1f} |", flush=True)


if __name__ == "__main__":
    main()
