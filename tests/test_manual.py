import dataclasses
import inspect
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import nbldpc as nl

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"(?s)```python\n(.*?)```", page.read_text(encoding="utf-8"))


@pytest.mark.filterwarnings("ignore:.*ask for more runs")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if examples(page) and page.name != "clusters.md"],
    ids=lambda page: page.name,
)
def test_examples_print_what_their_comments_say(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    program = "\n".join(examples(page))
    exec(program, {"__name__": "example"})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", program)


@pytest.mark.parametrize(
    ("page", "figure"), [("README.md", "chart.png"), ("docs/tutorial-curves.md", "curves.png")]
)
def test_the_first_commands_draw_their_figures(page, figure, tmp_path):
    commands = re.findall(r"(?m)^    (nbldpc .*)", (ROOT / page).read_text(encoding="utf-8"))
    script = "\n".join([f'nbldpc() {{ "{sys.executable}" -m nbldpc "$@"; }}', *commands])
    subprocess.run(["bash", "-ec", script], cwd=tmp_path, check=True)
    assert (tmp_path / figure).exists()


def public_callables():
    for name in nl.__all__:
        thing = getattr(nl, name)
        if not (dataclasses.is_dataclass(thing) or name in ("Channel", "Decoder", "NbldpcWarning")):
            yield name, thing
        for member, value in inspect.getmembers(thing, callable) if inspect.isclass(thing) else ():
            if member[0] != "_" and getattr(value, "__module__", "").startswith("nbldpc"):
                yield f"{name}.{member}", value


def test_every_public_parameter_is_documented():
    missing = [
        f"{name}({parameter})"
        for name, thing in public_callables()
        for parameter in inspect.signature(thing).parameters.keys() - {"self"}
        if not re.search(rf"(?s)Args:\n.*?\b{parameter}: \S", thing.__doc__ or "")
    ]
    assert missing == []


def test_every_public_function_says_what_it_returns_and_has_an_example():
    functions = [x for x in map(partial(getattr, nl), nl.__all__) if inspect.isfunction(x)]
    assert [x.__name__ for x in functions if ">>>" not in x.__doc__] == []
    assert [x.__name__ for x in functions if "Returns:" not in x.__doc__] == ["write_code"]


def test_the_citation_has_this_version():
    assert f"version: {nl.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_the_api_page_has_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in nl.__all__ if not re.search(rf"::: nbldpc\.{name}\n", text)] == []


def test_the_receiver_example(tmp_path):
    code = nl.peg_code(48, 24, 2).relabel(nl.GF(64), "random")
    bits = np.random.default_rng(0).integers(2, size=(3, 24, 6))
    received = nl.AWGN(nl.BPSK(64), esn0_db=1).send(
        code.encode(bits @ 2 ** np.arange(5, -1, -1)), 0
    )
    nl.write_code(code, tmp_path / "code")
    np.savetxt(tmp_path / "llrs", 5 * received)
    command = [sys.executable, ROOT / "examples" / "llrs_to_bits.py", "code", "llrs"]
    lines = subprocess.check_output(command, cwd=tmp_path, text=True).split()
    assert lines == ["".join(map(str, frame.ravel())) for frame in bits]
