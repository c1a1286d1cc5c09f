"""What a new user sees."""

import sys

import pytest

LONG = "min-sum:scale=0.875,schedule=layered,max_iterations=30"


@pytest.mark.parametrize("width", [60, 80])
@pytest.mark.parametrize(
    "command",
    [
        ("simulate", "tanner", "--ebn0", "1,2", "--decoder", LONG, "--max-errors", 5),
        ("estimate", "hamming", "--ebn0", "1", "--decoder", LONG, "--runs", 1),
        ("info", "irregular:n=400,m=200,column_weights=2:0.2/3:0.2/4:0.2/5:0.2/6:0.2"),
    ],
    ids=lambda command: command[0],
)
def test_tables_fit_a_terminal_and_lose_nothing(cli, monkeypatch, command, width):
    monkeypatch.setenv("COLUMNS", str(width))
    piped = cli(*command)[1]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    shown = cli(*command)[1]
    assert max(map(len, shown.splitlines())) <= width < max(map(len, piped.splitlines()))
    assert {word for word in piped.split() if "e-" in word} <= set(shown.split())
    if command[0] == "simulate" and width == 80:
        assert shown.splitlines()[1].split()[3:6] == ["frames", "errors", "FER"]


def test_a_default_that_fails_points_to_sum_product(cli):
    code = "irregular:n=2000,m=1000,column_weights=2:0.5/3:0.3/8:0.2"
    status, _, errors = cli("simulate", code, "--ebn0", "1.6,1", "--max-errors", 10)
    assert status == 0
    assert "at Eb/N0 dB 1.6, --decoder sum-product failed 0 of 16" in errors
    assert "failed nearly" not in cli("simulate", "tanner", "--ebn0=-3,2", "--max-errors", 10)[2]
