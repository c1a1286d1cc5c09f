"""The CPU to compile for, and LLVM's optimiser, code generator and loader."""

import ctypes
import os
import struct
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from nbldpc.kernels.lanes.compiler.source import CompileError

ENTRY = "kernel"  # the name of each module's one function
_engines: list[Any] = []  # They own the machine code.

# LLVM does not list a named CPU's features, but its code for these two additions shows them.
_PROBE = """
define void @probe(ptr %bytes, ptr %words) {
  %a = load <64 x i8>, ptr %bytes
  %b = add <64 x i8> %a, %a
  store <64 x i8> %b, ptr %bytes
  %c = load <16 x i32>, ptr %words
  %d = add <16 x i32> %c, %c
  store <16 x i32> %d, ptr %words
  ret void
}
"""
_SIGNS = {"avx2": ("vpaddb", "%ymm"), "avx512f": ("vpaddd", "%zmm"), "avx512bw": ("vpaddb", "%zmm")}


class Cpu(NamedTuple):
    triple: str
    name: str
    features: str  # LLVM's switches, such as "+avx2,-avx512f"
    vector_features: tuple[str, ...]  # those that kernels ask about


@cache
def cpu() -> Cpu:
    """This machine's, or the one that NBLDPC_CPU names, less whatever this machine cannot run."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    llvm.initialize_native_asmparser()
    triple, name = llvm.get_process_triple(), os.environ.get("NBLDPC_CPU")
    try:
        host = llvm.get_host_cpu_features()
    except RuntimeError:  # Some systems do not tell.
        host = llvm.FeatureMap()
    if not name:
        vectors = tuple(feature for feature in _SIGNS if host.get(feature))
        return Cpu(triple, llvm.get_host_cpu_name(), host.flatten(), vectors)
    lacking = ",".join(f"-{feature}" for feature in sorted(host) if not host[feature])
    is_probed = triple.startswith("x86_64") and name != "generic"
    return Cpu(triple, name, lacking, _probed(name, lacking) if is_probed else ())


def _probed(name: str, features: str) -> tuple[str, ...]:
    # For 64 bits an unknown name would abort the process. For 32 it only leaves no vectors.
    machine = llvm.Target.from_triple("i686-linux").create_target_machine(name, features)
    assembly = machine.emit_assembly(llvm.parse_assembly(_PROBE))
    if "paddb" not in assembly:
        raise ValueError(
            f"NBLDPC_CPU={name} names no 64-bit CPU that LLVM knows; try haswell for AVX2, "
            "or x86-64 for SSE2 alone"
        )
    lines = assembly.splitlines()
    found = {
        feature
        for feature, signs in _SIGNS.items()
        if any(all(sign in line for sign in signs) for line in lines)
    }
    return tuple(sorted(found | {"avx2"} if found else found))


def has_feature(name: str) -> bool:
    """Whether kernels may use avx2, avx512f or avx512bw."""
    return name in cpu().vector_features


def _machine() -> Any:
    target = llvm.Target.from_triple(cpu().triple)
    return target.create_target_machine(cpu().name, cpu().features, 2, "static", jit=True)


def object_code(text: str, vectorize: bool, dump: Path | None = None) -> bytes:
    """Compile LLVM IR. `dump` saves it before and after optimising, and as assembly."""
    if dump:
        dump.parent.mkdir(parents=True, exist_ok=True)
        dump.with_suffix(".ll").write_text(text)
    # In LLVM's global context: the garbage collector could free one of our own before its module.
    machine, module = _machine(), llvm.parse_assembly(text)
    module.triple, module.data_layout = cpu().triple, str(machine.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization = options.loop_interleaving = vectorize
    options.slp_vectorization = False
    options.loop_unrolling = True
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    if dump:
        dump.with_suffix(".optimised.ll").write_text(str(module))
        dump.with_suffix(".s").write_text(machine.emit_assembly(module.clone()))
    return machine.emit_object(module)


def provide(library: ctypes.CDLL, name: str) -> None:
    """Let machine code call this function of a library."""
    llvm.add_symbol(name, ctypes.cast(getattr(library, name), ctypes.c_void_p).value)


def load(code: bytes) -> int:
    """Link an object file into this process, and give the address of its function."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    for name in _undefined_symbols(code):
        if not llvm.address_of_symbol(name):  # LLVM would abort the process, or call address 0.
            raise CompileError(f"a kernel needs the C function {name}, which this system lacks")
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return engine.get_function_address(ENTRY)


def _undefined_symbols(code: bytes) -> Iterator[str]:
    """Of an ELF file, which LLVM writes for Windows too. macOS has all that its own files need."""
    file, tables = llvm.ObjectFileRef.from_data(code), {}
    for section in file.sections():
        if section.name() in (b".symtab", b".strtab"):
            tables[section.name()] = section.data()
    for start, section in struct.iter_unpack("=I2xH16x", tables.get(b".symtab", b"")):
        if start and not section:
            yield tables[b".strtab"][start:].partition(b"\0")[0].decode()
