"""Estimates against formulas and counts. `benchmarks/floors.py` has the long checks."""

import json
import pickle
import time
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from exact_cases import Repeated, any_of, bpsk, cases, repetitions
from scipy.stats import gamma

import nbldpc as nl
from nbldpc.analysis.near_codewords import near_codewords
from nbldpc.analysis.weights import symbol_weights
from nbldpc.analysis.words import sparse_words
from nbldpc.simulation.rare.estimates import Run
from nbldpc.simulation.rare.importance import TrappingSets, sample
from nbldpc.simulation.rare.links.gaussian import GaussianLink
from nbldpc.simulation.rare.runs import Job
from nbldpc.simulation.rare.trials import Trials

pytestmark = pytest.mark.filterwarnings("ignore:.*disagree widely")
SMALL = repetitions(3, 3), Repeated(3)


def awgn(*levels):
    return [nl.AWGN(nl.BPSK(), esn0_db=level) for level in levels]


def figures(estimates):
    return [each.as_dict() | {"seconds": 0} for each in estimates]


@pytest.mark.parametrize("name", cases())
def test_both_methods_come_near_a_formula(name):
    arguments, truth = cases()[name]
    [found] = nl.estimate(*arguments, runs=2)
    assert found.importance_fer == pytest.approx(truth, rel=0.4, abs=0)
    assert found.fer == max(found.splitting_fer, found.importance_fer)
    if "steep" in name:
        assert [(x.size, x.broken_checks) for x in found.events[:1]] == [(5, 0)]
    else:
        assert truth / 2 < found.splitting_fer < 2 * truth


@pytest.mark.parametrize(
    "channel",
    [nl.AWGN(nl.QAM(4, labelling="natural"), esn0_db=6.2), nl.Rayleigh(nl.BPSK(4), esn0_db=8.5)],
    ids=repr,
)
def test_an_asymmetric_link_agrees_with_counting(channel):
    code = nl.peg_code(24, 14, 3).relabel(nl.Zmod(4), "paper").puncture([5])
    decoder = nl.SumProduct(code, max_iterations=20)
    [found] = nl.estimate(code, decoder, channel, runs=2, errors="message")
    [point] = nl.simulate(code, decoder, channel, max_errors=300)
    assert found.method != "counted"
    assert found.splitting_fer == pytest.approx(point.message_fer, rel=0.4)
    assert 0.3 < found.importance_fer / point.message_fer < 1.4


def test_message_errors_and_puncturing():
    code = nl.Code(np.r_[SMALL[0].H.toarray(), [[0, 0, 0, 1, 0, 0]]]).puncture([0])
    word, message = (
        nl.estimate(code, Repeated(3), awgn(9), runs=2, errors=each)[0]
        for each in ("word", "message")
    )
    assert message.importance_fer == pytest.approx(bpsk(2, 9), rel=0.1, abs=0)
    assert word.importance_fer == pytest.approx(bpsk(2, 9) + bpsk(3, 9), rel=0.1, abs=0)


def test_the_search_finds_all_of_tanners_sets():
    """The counts are Hashemi and Banihashemi's."""
    code = nl.tanner_code()
    words = near_codewords(code, symbol_weights(code, "hamming")).toarray()
    found = Counter(zip(words.sum(axis=1), code.syndrome(words).sum(axis=1), strict=True))
    assert len(np.unique(words, axis=0)) == len(words)
    assert (found[5, 3], found[8, 2], found[10, 2]) == (155, 465, 1395)


def test_events_are_what_they_say_and_ties_count_as_wrong():
    code = nl.hamming_code()
    [found] = nl.estimate(code, nl.MinSum(code), nl.QaryErasure(2, 1e-3), runs=2)
    assert sum(event.share for event in found.events) == pytest.approx(1)
    for event in found.events:
        assert (np.count_nonzero(event.words, axis=1) == event.size).all()
        assert (code.syndrome(event.words).sum(axis=1) == event.broken_checks).all()
    # Seven codewords and three other sets of three stop the decoder.
    assert sum(len(event.words) for event in found.events if event.size == 3) >= 10
    assert (found.events[0].size, found.events[0].broken_checks) == (3, 0)
    assert found.importance_fer == pytest.approx(10 * 1e-9, rel=0.1, abs=0)


def test_a_noisy_level_is_counted_and_says_so():
    counted, estimated = nl.estimate(*SMALL, awgn(0, 8), runs=3)
    assert (counted.method, counted.splitting_fer, counted.importance_fer) == (
        "counted",
        None,
        None,
    )
    low, high = counted.fer_interval(0.9999)
    assert low < any_of(2, bpsk(3, 0)) < high
    assert estimated.method in ("splitting", "importance")
    assert pickle.loads(pickle.dumps(estimated)) == estimated


def test_a_level_depends_on_its_seed_alone():
    options = {"runs": 3, "seed": 5}
    whole = figures(nl.estimate(*SMALL, awgn(8, 0, 6), workers=3, **options))
    assert figures(nl.estimate(*SMALL, awgn(8), workers=1, **options)) == whole[:1]
    assert figures(nl.estimate(*SMALL, awgn(0, 6), workers=2, **options)) == whole[1:]
    assert nl.estimate(*SMALL, awgn(8), runs=3)[0].fer != whole[0]["fer"]


def test_pairs_come_channel_by_channel_across_curves():
    channels = [*awgn(0), nl.QarySymmetric(2, 0.1), *awgn(1)]
    found = nl.estimate(SMALL[0], {"a": Repeated(3), "b": Repeated(1)}, channels, runs=1)
    assert [(x.decoder, x.esn0_db) for x in found] == [(d, c) for c in (0, None, 1) for d in "ab"]


def test_an_interval_is_the_runs_spread_and_wide_ones_get_a_warning(monkeypatch):
    rates = iter([1e-9, 1e-9, 1e-9, 9e-9])

    def runs(trials, task, *_):
        yield (
            task.levels[0],
            Run(task.number, 0, {"splitting": next(rates), "importance": 1e-11}, {}, {}),
        )

    monkeypatch.setattr("nbldpc.simulation.rare.runs._runs", runs)
    with pytest.warns(UserWarning, match="disagree widely"):
        [found] = nl.estimate(*SMALL, awgn(8), runs=4, workers=1)
    t, spread = 3.182446, 2 / 3
    ends = gamma.ppf(0.005, spread**-2, scale=spread**2), np.exp(t * spread)
    assert np.divide(found.fer_interval(), 3e-9) == pytest.approx(ends, rel=1e-4)


def test_the_upper_end_has_the_events_that_only_the_other_method_saw():
    [found] = nl.estimate(*SMALL, awgn(0), runs=1)
    shares = {"importance": {(5, 0): 1.0}, "splitting": {(5, 0): 0.75, (7, 14): 0.25}}
    run = Run(0, 0, {"importance": 1e-9, "splitting": 4e-10}, shares, {})
    found = replace(found, _runs=(run, run))
    assert np.divide([found.fer, *found.fer_interval()], 1e-9) == pytest.approx([1, 1, 1.1], 1e-3)


def test_two_runs_give_an_interval_that_a_figure_can_show():
    [found] = nl.estimate(*SMALL, awgn(0), runs=1)
    runs = tuple(Run(0, 0, {"splitting": rate}, {}, {}) for rate in (1e-9, 3e-9))
    low, high = replace(found, _runs=runs).fer_interval()
    assert high / 2e-9 == pytest.approx(2e-9 / low) == pytest.approx(np.exp(12.7062 / 2), 1e-4)


class Fickle(Repeated):
    """All parts but the first are mended half the time, by a coin that any change tosses anew."""

    def decode(self, costs):
        words = super().decode(costs)
        words[costs.sum(axis=(1, 2), dtype=float) * 1e3 % 1 < 0.5, self.length :] = 0
        return words


@pytest.mark.filterwarnings("ignore:the all-zero word")
def test_splitting_keeps_the_failures_that_are_like_chance():
    [found] = nl.estimate(repetitions(*[3] * 9), Fickle(3), awgn(9), words="zero", runs=4)
    assert found.splitting_fer == pytest.approx((1 + 8 / 2) * bpsk(3, 9), rel=0.3, abs=0)


def test_a_time_limit_keeps_the_levels_that_were_reached():
    with pytest.warns(UserWarning, match="had time for only"):
        near, far = nl.estimate(*SMALL, awgn(0, 21), max_seconds=1, runs=1000)
    assert 1000 > near.runs >= max(far.runs, 1)


class Always:
    def __init__(self, symbol):
        self.symbol = symbol

    def decode(self, costs):
        return np.full(costs.shape[:2], self.symbol)


@pytest.mark.filterwarnings("ignore:the all-zero word")
@pytest.mark.parametrize("channel", [*awgn(5), nl.QaryErasure(2, 0.1)], ids=repr)
@pytest.mark.parametrize(("symbol", "reason"), [(0, "made to fail"), (1, "made to succeed")])
def test_a_decoder_that_never_or_always_fails(symbol, reason, channel):
    with pytest.raises(ValueError, match=reason):
        nl.estimate(SMALL[0], Always(symbol), channel, words="zero")


def test_what_cannot_be_estimated_is_refused(monkeypatch):
    class Own(nl.AWGN):
        pass

    with pytest.raises(ValueError, match="neither method can move the noise of a Own"):
        nl.estimate(*SMALL, Own(nl.BPSK(), esn0_db=5))
    with pytest.raises(ValueError, match="errors must be one of word, message"):
        nl.estimate(*SMALL, awgn(5), errors="bits")
    monkeypatch.setattr("nbldpc.simulation.rare.memory.available_memory", lambda: 2**30)
    code = nl.Code(np.ones((1, 50_000)))
    with pytest.raises(ValueError, match=r"memory is limited to 1\.0 GiB"):
        nl.estimate(code, Repeated(1), awgn(5))
    # A run on this code was measured at over 922 MiB.
    monkeypatch.setattr("nbldpc.simulation.rare.memory.available_memory", lambda: 922 * 2**20)
    code = nl.Code(np.ones((1, 400)), nl.GF(256))
    with pytest.raises(ValueError, match="memory is limited"):
        nl.estimate(code, Repeated(1), nl.AWGN(nl.BPSK(256), esn0_db=5), workers=1)


@pytest.mark.parametrize(
    "decoder", ["ml", "osd", "fast-lp", "ems:kept=2", "min-sum:bits=6,step=1,schedule=layered"]
)
def test_the_command_with_our_decoders(cli, decoder):
    arguments = "estimate", "hamming", "--decoder", decoder, "--ebn0", 8, "--runs", 2, "--json"
    status, output, errors = cli(*arguments)
    [found] = json.loads(output)
    assert (status, "step=" in errors) == (0, False)
    assert 1e-5 < found["fer"] < 1e-2


def test_the_table_says_what_each_figure_is(cli):
    lines = cli("estimate", "hamming", "--decoder", "min-sum", "--ebn0", "3,10", "--runs", 2)[1]
    counted, estimated = lines.splitlines()[2:4]
    assert "counted" in counted
    assert "did not run" in counted
    assert "estimated" in estimated
    assert all(words in " ".join(lines.split()) for words in ("err low", "not proved complete"))


def test_failures_are_shown_where_they_broke_the_fewest_checks():
    code = nl.tanner_code()
    trials = Trials(GaussianLink(code, *awgn(0), "random"), nl.MinSum(code, max_iterations=9), None)
    failures = trials.count(-1.0, 40, np.inf, np.random.default_rng(0)).failures
    costs = trials.link.costs(failures, -1.0)
    guesses = [nl.MinSum(code, max_iterations=k).decode(costs).words for k in range(1, 10)]
    broken = np.array([code.syndrome(words).sum(axis=1) for words in guesses])
    shown = code.syndrome(trials.patterns(failures, -1.0).toarray()).sum(axis=1)
    assert (shown == broken.min(axis=0)).mean() > 0.9  # A tie with the right bit counts as wrong.
    assert (broken[-1] > broken.min(axis=0)).mean() > 0.3


class Wrapping(Repeated):
    """Its input is int8, in halves of a nat."""

    def decode(self, costs):
        halves = np.rint(2 * (costs[..., 1] - costs[..., 0])).astype(np.int64).astype(np.int8)
        return super().decode(np.stack([0.0 * halves, halves + 0.1], axis=-1))


def test_a_decoder_whose_input_overflows_at_clean_levels():
    works, wraps = nl.estimate(repetitions(9, 9), Wrapping(9), awgn(2.5, 14), runs=2)
    assert works.fer == pytest.approx(2 * bpsk(9, 2.5), rel=0.4, abs=0)
    assert (wraps.method, wraps.fer > 0.1) == ("counted", True)


def test_a_floor_from_saturation_is_named(tmp_path):
    code = nl.peg_code(96, 48, 3)
    options = {"schedule": "layered", "bits": 5, "step": 1, "max_iterations": 10}
    channel, out = nl.AWGN(nl.BPSK(), ebn0_db=7.5, rate=0.5), tmp_path / "runs"
    for _ in "made", "read from the file":
        with pytest.warns(UserWarning, match="saturation of its beliefs"):
            nl.estimate(code, nl.MinSum(code, belief_bits=6, **options), channel, runs=2, out=out)
    [found] = nl.estimate(code, nl.MinSum(code, **options), channel, runs=2)
    assert not found._saturated_share


def test_too_little_time_is_said_early_and_is_a_failure(cli):
    class Slow(Repeated):
        """Failures take long."""

        def decode(self, costs):
            words = super().decode(costs)
            time.sleep(2e-4 * words.any(axis=1).sum())
            return words

    with pytest.warns(UserWarning, match="had time|will take|all-zero") as caught:
        nl.estimate(SMALL[0], Slow(3), awgn(12), words="zero", runs=1, max_seconds=3)
    assert "will take" in str(caught[-2].message)
    arguments = "estimate", "hamming", "--ebn0", 12, "--max-seconds", 1e-6, "--json"
    status, output, errors = cli(*arguments)
    assert (status, [each["runs"] for each in json.loads(output)]) == (2, [0])
    assert "no run ended" in errors


def test_a_figure_shows_that_one_run_has_no_interval():
    with pytest.warns(UserWarning, match="one run"):
        axes = nl.plot(nl.estimate(*SMALL, awgn(8), runs=1)).axes[0]
    assert "too few runs for an interval" in [x.get_text() for x in axes.get_legend().get_texts()]
    assert any(list(line.get_ydata()) == [0, 1] for line in axes.lines)


@pytest.mark.filterwarnings("ignore:the all-zero word")
def test_words_and_errors_are_part_of_a_key():
    found = [
        nl.estimate(*SMALL, awgn(0), runs=1, words=words, errors=errors)[0]
        for words in ("random", "zero")
        for errors in ("word", "message")
    ]
    assert len({each.key for each in found}) == len({each.curve for each in found}) == 4


def test_shares_follow_the_weights_and_not_the_draws():
    """Tilted frames fail about as often on either word."""

    class Uneven:
        def decode(self, costs):
            return np.c_[Repeated(3).decode(costs[:, :3]), Repeated(4).decode(costs[:, 3:])]

    [found] = nl.estimate(repetitions(3, 4), Uneven(), awgn(3.5), runs=2)
    expected = bpsk(4, 3.5) / (bpsk(3, 3.5) + bpsk(4, 3.5))
    for run in found._runs:
        assert run.shares["importance"][4, 0] == pytest.approx(expected, rel=0.3)


def test_no_stray_failure_outweighs_the_rest():
    trials = Trials(GaussianLink(SMALL[0], *awgn(0), "random"), SMALL[1], None)
    words = sparse_words(np.kron(np.eye(2, dtype=np.uint8), np.ones(3, np.uint8)))
    found = sample(
        trials, TrappingSets(words, np.zeros(2), 1), words[:0], 8, np.random.default_rng(0)
    )
    assert (found.weights == found.weights.max()).sum() == 3


def test_importance_sampling_learns_the_patterns_that_splitting_saw(monkeypatch):
    useless = sparse_words(np.eye(1, 6, dtype=np.uint8))
    monkeypatch.setattr(
        f"{Job.__module__}._trapping_sets", lambda *_: TrappingSets(useless, np.ones(1), 1)
    )
    [found] = nl.estimate(*SMALL, awgn(9), runs=2)
    assert found.importance_fer == pytest.approx(2 * bpsk(3, 9), rel=0.2, abs=0)
