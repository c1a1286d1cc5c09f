"""Error rates against those of independent programs."""

import pytest
from oracles import assert_same_rate

import nbldpc as nl


def measured(code, decoder, ebn0_db, modulation=nl.PSK, **options):
    channel = nl.AWGN(modulation(code.ring.q), ebn0_db=ebn0_db, rate=code.rate)
    return nl.simulate(code, decoder, channel, **{"max_errors": 200} | options)[0]


def scaled_layered(code):
    return nl.MinSum(code, scale=0.8, schedule="layered")


# Frame errors and frames from a separate float64 prototype, on MacKay's matrices over Z4.
@pytest.mark.parametrize(
    ("n", "make", "words", "ebn0_db", "errors", "frames"),
    [
        (504, nl.MinSum, "random", 2.5, 202, 8000),
        (504, nl.MinSum, "random", 2.75, 200, 42000),
        (504, nl.LCLP, "zero", 2.75, 208, 2000),
        (504, nl.LCLP, "zero", 3.25, 185, 38400),
        (504, nl.LCLP, "random", 3.0, 220, 1400),
        (504, nl.LCLP, "random", 3.5, 152, 19200),
        (504, nl.FastLP, "random", 2.75, 200, 9800),
        (504, scaled_layered, "random", 2.0, 203, 9600),
        (504, nl.SumProduct, "random", 1.75, 184, 3200),
        (1008, nl.MinSum, "random", 2.25, 206, 6600),
        (1008, nl.LCLP, "zero", 3.0, 130, 7400),
        (1008, nl.LCLP, "random", 3.25, 203, 6000),
        (1008, nl.FastLP, "random", 2.5, 204, 4200),
    ],
)
def test_mackay_codes(mackay, n, make, words, ebn0_db, errors, frames):
    point = measured(mackay[n], make(mackay[n]), ebn0_db, words=words)
    assert_same_rate(point.frame_errors, point.frames, errors, frames)


def test_fast_lp_proves_nearly_all_frames_whatever_the_word(mackay):
    code, options = mackay[504], {"certify": True, "max_errors": None, "max_frames": 60_000}
    random, zero = (
        measured(code, nl.FastLP(code), 3, words=words, **options) for words in ("random", "zero")
    )
    assert random.fer <= 4e-3
    assert random.certified / random.frames >= 0.99
    assert_same_rate(random.frame_errors, random.frames, zero.frame_errors, zero.frames)


def test_annealing_proves_more(mackay):
    decoder = nl.FastLP(mackay[504], anneal_iterations=1000)
    point = measured(mackay[504], decoder, 2.5, certify=True, max_errors=None, max_frames=1200)
    assert point.certified / point.frames >= 0.945


def test_flooding_sum_product_follows_the_curve_of_aff3ct(data):
    code = nl.read_code(data / "binary" / "WIMAX_288_576.alist")
    decoder = nl.SumProduct(code, schedule="flooding", max_iterations=100)
    text = (data / "curves" / "aff3ct_WiMAX_576_288_flooding_SPA_i100.txt").read_text()
    rows = [line.split("|") for line in text.splitlines() if "|" in line and line[0] != "#"]
    rows = [row for row in rows if 1 <= float(row[1]) <= 2.75]
    assert len(rows) == 8
    for _, ebn0_db, frames, _, errors, *_ in rows:
        point = measured(code, decoder, float(ebn0_db), nl.BPSK, max_frames=100_000)
        assert_same_rate(point.frame_errors, point.frames, int(errors), int(frames))
