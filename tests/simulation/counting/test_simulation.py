import ctypes
import shutil
import threading
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.stats import binomtest

import nbldpc as nl


def awgn(code, *levels):
    return [nl.AWGN(nl.PSK(4), ebn0_db=level, rate=code.rate) for level in levels]


def counts(points):
    return [replace(point, seconds=0) for point in points]


class HardDecision:
    def decode(self, costs):
        return costs.argmin(axis=-1)


class Recorder(HardDecision):
    def __init__(self):
        self.seen = []

    def decode(self, costs):
        self.seen.append(costs.copy())
        return super().decode(costs)


class FlipsTwoBits:
    """Turns the first symbol a into 3 - a, in about one frame of four."""

    def send(self, words, rng):
        words[:, 0] ^= 3 * (rng.random(len(words)) < 0.25)
        return words

    def costs(self, received):
        return nl.costs_from_symbols(received, 4, 0.1)


def test_counts_depend_on_the_seed_and_not_on_the_workers(z4_code):
    decoders, channels = [nl.FastLP(z4_code), nl.MinSum(z4_code)], awgn(z4_code, 2, 3.5)
    one, two, five = (nl.simulate(z4_code, decoders, channels, workers=n) for n in (1, 2, 5))
    assert counts(one) == counts(two) == counts(five)
    assert all(100 <= point.frame_errors < 150 for point in one)
    assert counts(nl.simulate(z4_code, decoders[1], channels[1])) == counts(one[3:])
    assert nl.simulate(z4_code, decoders[1], channels[1], seed=1)[0].iterations != one[3].iterations


def test_decoders_see_the_same_frames_and_no_frame_twice(z4_code):
    first, second = Recorder(), Recorder()
    second.differs = True
    options = {"max_errors": None, "max_frames": 700, "workers": 1}
    nl.simulate(z4_code, [first, second], awgn(z4_code, 3), **options)
    frames = np.concatenate(first.seen)
    assert np.array_equal(frames, np.concatenate(second.seen))
    assert len(np.unique(frames, axis=0)) == 700


def test_errors_are_counted_on_a_channel_of_ones_own():
    code = nl.octacode()
    [point] = nl.simulate(code, HardDecision(), FlipsTwoBits(), max_errors=None, max_frames=4001)
    assert binomtest(point.frame_errors, 4001, 0.25).pvalue > 1e-4
    assert (point.frames, point.undetected_errors) == (4001, 0)
    assert point.bit_errors == 2 * point.symbol_errors == 2 * point.frame_errors
    assert point.ber == point.ser == point.fer / 8
    exact = binomtest(point.frame_errors, 4001).proportion_ci()
    assert point.fer_interval() == pytest.approx(tuple(exact))


@pytest.mark.parametrize("n", [8, 10_008])
def test_errors_in_the_message_are_counted_apart(n):
    """The first symbol is in the message, and the last is not."""

    class SpoilsTheLast(HardDecision):
        def decode(self, costs):
            return super().decode(costs) ^ (np.arange(n) == n - 1)

    code = nl.Code(np.eye(4, n, n - 4), nl.Zmod(4))
    [whole], [first] = (
        nl.simulate(code, decoder, FlipsTwoBits(), max_errors=None, max_frames=64)
        for decoder in (SpoilsTheLast(), HardDecision())
    )
    assert 0 < first.fer == whole.message_fer < whole.fer == 1
    assert whole.message_ber == pytest.approx(first.fer / (n - 4))
    assert (
        nl.plot([replace(whole, error_rate=0.1)], y="message_fer").axes[0].lines[0].get_ydata()
        == first.fer
    )


def test_a_users_decoder_is_never_shared_between_threads(z4_code):
    class Possessive(HardDecision):
        def decode(self, costs):
            assert vars(self).setdefault("owner", threading.get_ident()) == threading.get_ident()
            return super().decode(costs)

    [point] = nl.simulate(z4_code, Possessive(), awgn(z4_code, 3), max_errors=5000, workers=3)
    assert point.fer == 1


def test_ml_errors_are_the_errors_of_an_ml_decoder():
    code = nl.octacode()
    decoders = [nl.MaximumLikelihood(code), nl.FastLP(code)]
    exact, fast = nl.simulate(code, decoders, awgn(code, 0), certify=True, max_frames=64)
    assert exact.certified == 64 > fast.certified
    assert exact.frame_errors == exact.undetected_errors == exact.ml_errors >= fast.ml_errors > 0


def test_ties_do_not_flatter_the_all_zero_word(z4_code):
    with pytest.warns(UserWarning, match="all rates but the FER"):
        [point] = nl.simulate(z4_code, nl.MinSum(z4_code), nl.QaryErasure(4, 1), words="zero")
    assert point.fer == 1


@pytest.mark.parametrize(
    ("kind", "channel", "punctured"),
    [
        (nl.MaximumLikelihood, nl.QaryErasure(4, 1), []),
        (nl.ExactLP, nl.QarySymmetric(4, 0.2), []),
        (nl.MaximumLikelihood, nl.AWGN(nl.PSK(4), esn0_db=3), range(6)),
        (nl.FastLP, nl.AWGN(nl.PSK(4), esn0_db=3), [0]),
        (lambda code: HardDecision(), nl.AWGN(nl.PSK(4), esn0_db=3), []),
        (nl.FastLP, nl.AWGN(nl.Constellation([0, 1, 2, 3]), esn0_db=3), []),
    ],
)
def test_a_flattering_zero_word_gets_a_warning(kind, channel, punctured):
    code = nl.Code(nl.octacode().H, nl.Zmod(4), punctured=punctured)
    with pytest.warns(UserWarning, match='all-zero word .* words="random"'):
        nl.simulate(code, kind(code), channel, words="zero", max_frames=1)


@pytest.mark.filterwarnings("error")
def test_a_fair_zero_word_gets_none(z4_code):
    [point] = nl.simulate(z4_code, nl.FastLP(z4_code), awgn(z4_code, 2), words="zero")
    assert point.frame_errors >= 100


FLIP = np.zeros(1, np.uint8)


class ReadsAGlobal:
    def decode(self, costs):
        return np.array([frame.argmin(axis=-1) ^ FLIP for frame in costs])


def test_an_edit_never_brings_back_stale_counts(tmp_path):
    def run(decoder, channel):
        return nl.simulate(nl.octacode(), decoder, channel, max_frames=64, out=tmp_path / "a")[0]

    clean = nl.QarySymmetric(4, 0)
    with pytest.warns(UserWarning, match="ReadsAGlobal starts afresh.*simulation_key"):
        before = run(ReadsAGlobal(), clean)
    FLIP[0] = 1
    with pytest.warns(UserWarning, match="ReadsAGlobal starts afresh"):
        after = run(ReadsAGlobal(), clean)
    FLIP[0] = 0
    assert (before.ser, after.ser) == (0, 1)
    assert before.curve != after.curve
    with pytest.warns(UserWarning, match="FlipsTwoBits starts afresh"):
        first, second = (run(nl.FastLP(nl.octacode()), FlipsTwoBits()) for _ in range(2))
    assert first.key != second.key

    class Turned(nl.PSK):
        pass

    with pytest.warns(UserWarning, match="Turned starts afresh"):
        first, second = (
            run(nl.FastLP(nl.octacode()), nl.AWGN(Turned(4), esn0_db=3)) for _ in range(2)
        )
    assert first.key != second.key


def test_a_decoder_that_cannot_be_pickled_runs():
    decoder = HardDecision()
    decoder.pointer, decoder.error_rate = ctypes.pointer(ctypes.c_int(1)), np.ones(3)
    assert nl.simulate(nl.octacode(), decoder, nl.QarySymmetric(4, 1), workers=1)[0].fer == 1


def test_keys_that_earlier_files_hold_for_a_keyed_channel_are_continued(tmp_path):
    decoder, channel, out = HardDecision(), FlipsTwoBits(), tmp_path / "a.csv"
    decoder.simulation_key, channel.simulation_key, channel.error_rate = "hard", "flips", 0.25
    shutil.copy(Path(__file__).parents[2] / "files" / "keyed_results.csv", out)
    [before] = nl.read_results(out)
    [after] = nl.simulate(nl.octacode(), decoder, channel, max_frames=64, out=out)
    assert (after.key, after.curve, after.message_frames) == (before.key, before.curve, 32)


@pytest.mark.filterwarnings("error")
def test_counts_continue_under_a_simulation_key(tmp_path):
    decoder, channels = Recorder(), [FlipsTwoBits(), FlipsTwoBits()]
    decoder.simulation_key = "one"
    for channel, level in zip(channels, (0.1, 0.2), strict=True):
        channel.simulation_key, channel.error_rate = "flips", level
    for frames in 32, 48:
        nl.simulate(
            nl.octacode(), decoder, channels, max_frames=frames, workers=1, out=tmp_path / "a"
        )
    assert [point.frames for point in nl.read_results(tmp_path / "a")] == [48, 48]
    assert sum(map(len, decoder.seen)) == 96


def test_a_target_skips_only_cleaner_levels_of_its_curve():
    def run(*channels):
        points = nl.simulate(nl.octacode(), HardDecision(), channels, max_errors=5, target_fer=0.1)
        return [point.error_rate or point.esn0_db for point in points]

    rates = [0.0002, 0.1, 0.0001, 0.3]
    assert run(*(nl.QarySymmetric(4, rate) for rate in rates)) == [0.0002, 0.1, 0.3]
    levels = [(nl.AWGN, 30), (nl.AWGN, 2), (nl.AWGN, 31), (nl.Rayleigh, 40), (nl.Rayleigh, 41)]
    assert run(*(kind(nl.PSK(4), esn0_db=level) for kind, level in levels)) == [30, 2, 40]


def test_punctured_symbols_are_not_received():
    code, recorder = nl.Code(nl.octacode().H, nl.Zmod(4), punctured=[2]), Recorder()
    nl.simulate(code, recorder, awgn(code, 3), max_frames=16, workers=1)
    assert np.ptp(recorder.seen[0], axis=(0, 2)).astype(bool).tolist() == [i != 2 for i in range(8)]


def test_a_curve_ends_below_its_target(z4_code):
    points = nl.simulate(z4_code, nl.FastLP(z4_code), awgn(z4_code, 1, 9, 10), target_fer=0.01)
    assert [point.ebn0_db for point in points] == [1, 9]
    assert (points[1].frames, points[1].frame_errors) == (10_000, 0)
    assert points[1].fer_interval() == pytest.approx((0, 1 - 0.025 ** (1 / 10_000)))


def test_a_point_without_errors_ends_on_time(z4_code):
    [point] = nl.simulate(z4_code, nl.FastLP(z4_code), awgn(z4_code, 9), max_seconds=0.3)
    assert point.frames > point.frame_errors == 0


def test_saved_failures_fail_again_and_are_kept_once(z4_code, tmp_path):
    decoder = nl.FastLP(z4_code)
    for errors in 20, 60:
        [point] = nl.simulate(
            z4_code, decoder, awgn(z4_code, 3), max_errors=errors, save_failures=tmp_path
        )
    [failures] = map(np.load, tmp_path.iterdir())
    assert len(np.unique(failures["frame"])) == len(failures) == point.frame_errors
    assert (
        decoder.decode(failures["costs"]).words != failures["sent"]
    ).sum() == point.symbol_errors


def test_every_setting_changes_the_key():
    code, other = nl.octacode(), nl.Code(nl.octacode().H, nl.GF(4))

    def key(code=code, decoder=None, channel=None, **options):
        channel = channel or nl.AWGN(nl.PSK(4), esn0_db=3)
        return nl.simulate(code, decoder or HardDecision(), channel, max_frames=1, **options)[0].key

    class Edited:
        def decode(self, costs):
            return costs.argmax(axis=-1)

    Edited.__name__ = Edited.__qualname__ = "HardDecision"
    tuned = HardDecision()
    tuned.weights = np.ones(3)
    keys = [
        key(),
        key(other),
        key(seed=1),
        key(words="zero"),
        key(decoder=tuned),
        key(decoder=Edited()),
    ]
    keys += [
        key(channel=nl.AWGN(nl.PSK(4, labelling=name), esn0_db=4)) for name in ("gray", "natural")
    ]
    keys += [key(decoder=nl.FastLP(code), certify=flag) for flag in (False, True)]
    keys += [
        key(decoder=nl.FastLP(code, omega=1.5)),
        key(decoder=nl.FastLP(code, max_iterations=9)),
    ]
    assert len(set(keys)) == len(keys)
    assert key(decoder=nl.FastLP(code, threads=2), workers=1) in keys


def test_a_users_class_is_told_apart_by_all_that_it_holds():
    def make(settings, body):
        return type("Mine", (), {"settings": settings, "decode": staticmethod(body)})()

    code, channel = nl.octacode(), nl.QarySymmetric(4, 0.1)
    decoders = [
        make(settings, body)
        for settings in ({"a": 1}, {"a": 2}, nl.FastLP(code), nl.MinSum(code))
        for body in (lambda costs: costs.argmin(-1), lambda costs: costs.argmax(-1))
    ]
    assert len({point.key for point in nl.simulate(code, decoders, channel, max_frames=1)}) == 8


def test_channels_of_one_class_and_level_keep_their_own_curves():
    channels = [FlipsTwoBits(), FlipsTwoBits()]
    for setting, channel in enumerate(channels):
        channel.error_rate, channel.setting = 0.25, setting
    points = nl.simulate(nl.octacode(), HardDecision(), channels)
    assert [line.get_ydata()[0] for line in nl.plot(points).axes[0].lines] == [
        p.fer for p in points
    ]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"decoders": nl.FastLP}, "objects with decode"),
        ({"decoders": []}, "objects with decode"),
        ({"decoders": nl.MinSum(nl.tanner_code())}, "another code"),
        ({"channels": nl.QarySymmetric(3, 0.1)}, "3 symbols"),
        ({"max_errors": None}, "no point would end"),
        ({"certify": True}, "HardDecision lacks"),
        ({"workers": 0}, "workers"),
        ({"words": "ones"}, "random, zero"),
    ],
)
def test_bad_arguments_are_named(changes, reason):
    arguments = {"decoders": HardDecision(), "channels": nl.QarySymmetric(4, 0.1)} | changes
    with pytest.raises(ValueError, match=reason):
        nl.simulate(nl.octacode(), **arguments)


@pytest.mark.filterwarnings("error::UserWarning")
def test_users_text_stays_text_in_a_figure(tmp_path):
    text = "run a$_$b \\frac{ \x07\x1b\udcff <&>"
    points = nl.simulate(nl.octacode(), {text: HardDecision()}, nl.QarySymmetric(4, 0.1), name=text)
    for title in None, text * 9:
        figure = nl.plot(points, tmp_path / "a.svg", title=title)
        assert "a$_$b" in figure.axes[0].get_title()
        assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


def test_plot_pools_seeds_and_marks_upper_bounds(z4_code):
    decoder, channels = nl.FastLP(z4_code), awgn(z4_code, 2, 9)
    runs = [
        nl.simulate(z4_code, decoder, channels, max_frames=100, seed=seed) for seed in (0, 0, 1)
    ]
    axes = nl.plot([point for run in runs for point in run]).axes[0]
    curve, bound, _ = (line.get_xydata().tolist() for line in axes.lines)
    assert curve == [[2, (runs[0][0].frame_errors + runs[2][0].frame_errors) / 200]]
    assert bound == [[9, pytest.approx(1 - 0.025 ** (1 / 200))]]
    assert "E_b" in axes.get_xlabel()
