import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import nbldpc as nl
from nbldpc.cli import main

# No deadline, because an example may compile a kernel.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def shared_bytecode(tmp_path_factory):
    """Where Python keeps no bytecode, each child process would compile NumPy and SciPy again."""
    with pytest.MonkeyPatch.context() as patch:
        if sys.dont_write_bytecode:
            patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
            patch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.mktemp("bytecode")))
        yield


@pytest.fixture(scope="session")
def data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public matrices are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def mackay(data):
    files = {504: "252.252.3.252", 1008: "MACKAY_504_1008.alist"}
    return {
        n: nl.read_code(data / "binary" / name).relabel(nl.Zmod(4), "paper")
        for n, name in files.items()
    }


@pytest.fixture(scope="session")
def z4_code():
    return nl.regular_code(204, seed=1).relabel(nl.Zmod(4), "paper")


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and gives its status, output and error text."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
