"""The package on other machines: no AVX2, nowhere to cache, or upgraded in place."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import nbldpc as nl

PACKAGE = Path(nl.__file__).parent
DECODE = """
import hashlib, nbldpc as nl
code = nl.regular_code(204, seed=1).relabel({ring}, "random")
channel = nl.AWGN(nl.BPSK(code.ring.q), ebn0_db=2.5, rate=0.5)
costs = channel.costs(channel.send(code.random_words(100, 0), 1))
result = nl.{decoder}(code).decode(costs, beliefs=True)
print(result.success.sum(), hashlib.sha256(result.beliefs.tobytes()).hexdigest())
"""
FAST_LP = DECODE.format(ring="nl.Zmod(4)", decoder="FastLP")


def output_of(program, folder=None, **variables):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment = inherited | {name: str(value) for name, value in variables.items()}
    return subprocess.check_output(
        [sys.executable, "-c", program], env=environment, cwd=folder, text=True
    )


@pytest.fixture
def install(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "nbldpc", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


@pytest.mark.parametrize(
    ("ring", "decoder"),
    [
        ("nl.Zmod(4)", "LCLP"),
        ("nl.Zmod(4)", "FastLP"),
        ("nl.GF(2)", "MinSum"),
        ("nl.GF(64)", "SumProduct"),
    ],
)
def test_a_cpu_without_avx2_gives_the_same_bits(ring, decoder):
    program = DECODE.format(ring=ring, decoder=decoder)
    native = output_of(program)
    assert int(native.split()[0]) > 30
    assert output_of(program, NUMBA_CPU_NAME="generic") == native


def test_an_install_with_nowhere_to_cache(install):
    """A file in the place of each cache folder stops root too, which permissions would not."""
    for folder in [install / "nbldpc", *(install / "nbldpc").glob("**/")]:
        if folder.is_dir():
            (folder / "__pycache__").touch()
    blocked = install / "nbldpc" / "__pycache__"
    assert output_of(FAST_LP, install, HOME=blocked, XDG_CACHE_HOME=blocked) == output_of(FAST_LP)
    assert not list(install.rglob("*.nbi"))


def test_kernels_are_cached_but_never_stale(install):
    before = output_of(FAST_LP, install)
    assert "data saved" not in output_of(FAST_LP, install, NUMBA_DEBUG_CACHE=1)
    rule = install / "nbldpc" / "kernels" / "trellis" / "ascent.py"
    rule.write_text(rule.read_text().replace("belief[0] - change", "belief[0] + change"))
    assert output_of(FAST_LP, install) != before


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path):
    program = "import nbldpc as nl; print(nl.costs_from_llrs([2.0, -1.0], 4).tolist())"

    def unreadable(path, data):
        path.unlink()
        path.symlink_to(path)

    def holed(path, data):
        middle = len(data) // 8
        path.write_bytes(data[:middle] + bytes(64) + data[middle + 64 :])

    output_of(program, NUMBA_CACHE_DIR=tmp_path)
    for suffix, damage in [
        ("nbi", lambda path, data: path.write_bytes(b"")),
        ("nbi", unreadable),
        ("nbc", lambda path, data: path.write_bytes(data[:100])),
        ("nbc", holed),
    ]:
        [path] = tmp_path.rglob(f"*.{suffix}")
        damage(path, path.read_bytes())
        output = output_of(program, NUMBA_CACHE_DIR=tmp_path, NUMBA_DEBUG_CACHE=1)
        assert "data saved" in output
        assert output.endswith("[[1.0, 0.0, 3.0, 2.0]]\n")
    assert "data saved" not in output_of(program, NUMBA_CACHE_DIR=tmp_path, NUMBA_DEBUG_CACHE=1)


def test_help_loads_no_heavy_library():
    program = "import sys, nbldpc.cli; nbldpc.cli.main(['--help']); print(*sys.modules)"
    assert not {"numpy", "scipy", "numba", "matplotlib"} & set(output_of(program).split())


def test_every_public_name_resolves():
    assert all(callable(getattr(nl, name)) for name in nl.__all__)


def test_imports_point_one_way():
    rank = {
        "_checks": 0,
        "_version": 0,
        "_waiting": 0,
        "rings": 1,
        "codes": 2,
        "simulation": 4,
        "cli": 5,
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
            assert "kernels" not in used or own in ("decoders", "codes", "channels"), path
            assert all(rank[other] < rank[own] for other in used - {"kernels"}), path
