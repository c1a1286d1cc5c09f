"""The package on other machines: no AVX2, no sources, or upgraded in place."""

import ast
import compileall
import contextlib
import graphlib
import io
import os
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import nbldpc as nl
from nbldpc.kernels.lanes.machine import has_feature

PACKAGE = Path(nl.__file__).parent
DECODE = """
import hashlib, nbldpc as nl
z4 = nl.regular_code(204, seed=1).relabel(nl.Zmod(4), "random")
binary = nl.regular_code(204, seed=1)
gf8 = binary.relabel(nl.GF(8), "random")
paired = nl.peg_code(50, 22, 2).relabel(nl.GF(64), "random")
long = nl.regular_code(4000)
for decoder in [{}]:
    code = decoder.code
    channel = nl.AWGN(nl.BPSK(code.ring.q), ebn0_db=2.5, rate=0.5)
    costs = channel.costs(channel.send(code.random_words(100 if code.n < 999 else 1, 0), 1))
    result = decoder.decode(costs, beliefs=True)
    print(round(100 * result.success.mean()), hashlib.sha256(result.beliefs.tobytes()).hexdigest())
"""
NOISE = "import nbldpc as nl; print(nl.AWGN(nl.BPSK(), esn0_db=0).send([0, 1], 0))"


def own_output_of(program):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(program, {})
    return output.getvalue()


def run(program, folder=None, **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    command = [sys.executable, "-c", program]
    return subprocess.run(command, env=environment, cwd=folder, text=True, capture_output=True)


def output_of(program, folder=None, **variables):
    process = run(program, folder, **variables)
    assert process.returncode == 0, process.stderr
    return process.stdout


def errors_of(program, folder=None, **variables):
    process = run(program, folder, **variables)
    assert process.returncode == 1
    return process.stderr


@pytest.fixture
def install(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "nbldpc", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def test_a_cpu_without_avx2_gives_the_same_bits():
    program = DECODE.format(
        "nl.LCLP(z4), nl.FastLP(z4), nl.MinSum(binary), nl.SumProduct(gf8), nl.SumProduct(paired),"
        "nl.SumProduct(long)"
    )
    native = own_output_of(program)
    assert min(map(int, native.split()[::2])) > 30
    assert output_of(program, NBLDPC_CPU="generic") == native


@pytest.mark.skipif(not has_feature("avx512f"), reason="the other tests run on narrower vectors")
def test_avx2_moves_symbols_as_avx512_does():
    program = DECODE.format("nl.SumProduct(paired)")
    found = output_of(program, NBLDPC_CPU="haswell")
    assert found == own_output_of(program)


@pytest.mark.skipif(not has_feature("avx2"), reason="it asks for x86's vectors")
def test_a_named_cpu_has_its_own_vectors(tmp_path):
    program = DECODE.format("nl.FastLP(z4)")
    for name, widest in ("haswell", "%ymm"), ("x86-64", "%xmm"):
        output_of(program, NBLDPC_CPU=name, NBLDPC_DUMP_DIR=tmp_path / name)
        [assembly] = (tmp_path / name).glob("decode-*.s")
        assert max(re.findall("%[xyz]mm", assembly.read_text())) == widest
    assert "NBLDPC_CPU=hasswell names no" in errors_of(NOISE, NBLDPC_CPU="hasswell")


def test_another_process_finds_a_decoders_kernel_in_the_cache(tmp_path):
    program = DECODE.format("nl.FastLP(z4)")
    first = output_of(program, NBLDPC_CACHE_DIR=tmp_path, PYTHONHASHSEED=1)
    no_compiler = "import llvmlite.binding as llvm; del llvm.create_pass_builder"
    assert output_of(no_compiler + program, NBLDPC_CACHE_DIR=tmp_path, PYTHONHASHSEED=2) == first


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("random/normal.py", "out[k] + first", "out[k] - first"),
        ("lanes/operations.py", "llvm.sqrt", "llvm.fabs"),
        ("lanes/compiler/values.py", 'f"fneg {self}"', 'f"fadd {self}, 1.0"'),
    ],
)
def test_a_kernel_is_never_stale_when_another_file_changes(install, file, old, new):
    program = NOISE.replace("[0, 1]", "[0] * 20")
    before = output_of(program, install, NBLDPC_CACHE_DIR=install)
    assert list(install.glob("*.kernel"))
    path = install / "nbldpc" / "kernels" / file
    path.write_text(path.read_text("utf-8").replace(old, new) + "\n", "utf-8")
    assert output_of(program, install, NBLDPC_CACHE_DIR=install) != before


def test_an_install_without_sources_says_so(install):
    compileall.compile_dir(install, quiet=1, legacy=True)
    for path in list(install.rglob("*.py")):
        path.unlink()
    assert "install it with its .py files" in errors_of(NOISE, install, NBLDPC_CACHE_DIR=install)


def test_a_first_decode_loads_neither_scipy_nor_numba():
    program = """
import sys, numpy as np, nbldpc as nl
code = nl.regular_code(96).relabel(nl.Zmod(4), "random")
for decoder in nl.LCLP, nl.FastLP, nl.MinSum, nl.SumProduct:
    decoder(code).decode(np.ones((code.n, 4)))
print(*sys.modules)
"""
    assert not {"scipy", "numba", "matplotlib"} & set(output_of(program).split())


def test_help_loads_no_heavy_library():
    program = "import sys, nbldpc.cli; nbldpc.cli.main(['--help']); print(*sys.modules)"
    assert not {"numpy", "scipy", "llvmlite", "matplotlib"} & set(output_of(program).split())


def test_every_public_name_resolves():
    assert all(callable(getattr(nl, name)) for name in nl.__all__)


def test_imports_point_one_way():
    rank = {
        "_checks": 0,
        "_memory": 0,
        "_once": 0,
        "_options": 0,
        "_version": 0,
        "_waiting": 0,
        "rings": 1,
        "codes": 2,
        "analysis": 4,
        "design": 5,
        "simulation": 5,
        "cli": 6,
    }
    rank |= dict.fromkeys(["decoders", "channels", "formats"], 3)
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        nodes = list(ast.walk(ast.parse(path.read_text())))
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        modules += [
            name.name for node in nodes if isinstance(node, ast.Import) for name in node.names
        ]
        used = {module.split(".")[1] for module in modules if module.startswith("nbldpc.")} - {own}
        if own != "cli":
            named = [node for node in nodes if getattr(node, "module", None) == "nbldpc"]
            assert modules.count("nbldpc") == len(named), path
            assert all(name.name == "_checks" for node in named for name in node.names), path
        if own == "kernels":
            assert not used, path
        elif own in rank:
            assert "kernels" not in used or own not in ("formats", "rings"), path
            assert all(rank[other] < rank[own] for other in used - {"kernels"}), path


def test_no_circle_of_imports_even_for_types():
    def name_of(path):
        return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)

    paths = {name_of(path): path for path in PACKAGE.rglob("*.py") if path.stem != "__init__"}
    needs = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                named = {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
                needs[name] |= named & paths.keys()
    assert "nbldpc.rings" in needs["nbldpc.codes.code"]
    graphlib.TopologicalSorter(needs).prepare()  # It raises at a circle.
    for name, used in needs.items():
        if ".drivers." in name:
            assert {each for each in used if ".layouts." in each} <= {
                "nbldpc.kernels.layouts.layout"
            }


@pytest.mark.parametrize("commit", ["d37fac1", "029f805"])
def test_what_an_earlier_release_pickled_still_works(commit):
    stored = pickle.loads((Path(__file__).parent / f"files/pickles/{commit}.pickle").read_bytes())
    assert list(map(repr, stored["decoders"] + stored["others"])) == stored["reprs"]
    for decoder, words in zip(stored["decoders"], stored["words"], strict=True):
        costs = np.random.default_rng(0).normal(size=(4, decoder.code.n, decoder.code.ring.q))
        costs[..., 0] -= 1.5
        assert decoder.decode(costs.astype(np.float32)).words.tolist() == words
    for channel in stored["others"][4:]:
        assert channel.costs(channel.send([[0, 1, 1, 0]], 0)).shape == (1, 4, channel.q)


def test_a_profiler_that_keeps_the_compilers_frames_does_no_harm(tmp_path):
    """Dask's does. The collector then frees LLVM's objects in any order."""
    program = f"""
import gc, sys
frames = []
frames.append(frames)
sys.setprofile(lambda frame, *_: frame.f_code.co_name == "object_code" and frames.append(frame))
{NOISE}
sys.setprofile(None)
del frames
gc.collect()
"""
    assert output_of(program, NBLDPC_CACHE_DIR=tmp_path) == own_output_of(NOISE)
