import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import nbldpc as nl

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"(?s)```python\n(.*?)```", page.read_text(encoding="utf-8"))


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


def test_the_readmes_commands(tmp_path):
    text = PAGES[0].read_text(encoding="utf-8").replace("\\\n", "")
    commands = re.findall(r"(?m)^    (.*nbldpc .*)", text)
    script = "\n".join([f'nbldpc() {{ "{sys.executable}" -m nbldpc "$@"; }}', *commands])
    output = subprocess.check_output(["bash", "-ec", script], cwd=tmp_path, text=True)
    assert output.startswith("0 0 0 0 0 0 0\n")
    assert nl.read_code(tmp_path / "code.alist").k == 8
    assert (tmp_path / "figure.png").exists()


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_the_api_page_has_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in nl.__all__ if not re.search(rf"`{name}\b", text)] == []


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
