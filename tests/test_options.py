"""An option that is assigned later is checked, and takes effect as if it had been passed."""

import inspect
import pickle

import numpy as np
import pytest

import nbldpc as nl
from nbldpc.decoders.base import _OPTIONS, BuiltInDecoder

CODE = nl.tanner_code()
CHANNEL = nl.AWGN(nl.BPSK(), ebn0_db=2, rate=CODE.rate)
COSTS = CHANNEL.costs(CHANNEL.send(CODE.random_words(60, 0), 1))


def outcome(decoder):
    arrays = decoder.decode(COSTS, certify=True)._arrays()
    return repr(decoder), {name: array.tolist() for name, array in arrays.items()}


@pytest.mark.parametrize(
    ("kind", "given", "name", "value"),
    [
        (nl.MinSum, {}, "bits", 3),
        (nl.MinSum, {"bits": 4}, "step", 1.0),
        (nl.MinSum, {"bits": 4}, "bits", None),
        (nl.MinSum, {}, "scale", 0.75),
        (nl.SumProduct, {}, "max_iterations", 3),
        (nl.OrderedStatistics, {"order": 0, "list_size": 4}, "order", 2),
        (nl.MaximumLikelihood, {"time_limit": 0}, "time_limit", None),
    ],
)
def test_a_decoders_option(kind, given, name, value):
    decoder = kind(CODE, **given)
    before = outcome(decoder)
    setattr(decoder, name, value)
    assert outcome(decoder) == outcome(kind(CODE, **given | {name: value}))
    assert outcome(pickle.loads(pickle.dumps(decoder)))[1:] != before[1:]


@pytest.mark.parametrize(
    ("thing", "name", "value", "cause"),
    [
        (nl.MinSum(CODE), "max_iterations", 0, "max_iterations must be"),
        (nl.MinSum(CODE), "step", 0.25, "need bits too"),
        (nl.FastLP(CODE), "threads", 0, "threads must be"),
        (nl.FastLP(CODE), "schedule", "grouped", "FastLP has no option schedule"),
        (nl.OrderedStatistics(CODE), "stop_early", False, "has no option stop_early"),
        (nl.QarySymmetric(2, 0.1), "error_rate", 2, "error_rate must be"),
        (nl.AWGN(nl.BPSK(), esn0_db=0), "ebn0_db", 3, "needs rate"),
        (nl.AWGN(nl.BPSK(), esn0_db=0), "q", 4, "make a new one"),
        (nl.BitMapped(nl.QAM(4)), "constellation", nl.QAM(16), "assign a new modulation"),
        (nl.QAM(4), "q", 16, "assign a new modulation"),
        (nl.PSK(4), "points", np.ones(4), "make a new one"),
    ],
)
def test_a_refused_assignment_changes_nothing(thing, name, value, cause):
    before = repr(thing)
    with pytest.raises(ValueError, match=cause):
        setattr(thing, name, value)
    assert repr(thing) == before


def test_every_decoders_options_are_known():
    kinds = [x for name in nl.__all__ if inspect.isclass(x := getattr(nl, name))]
    assert {name for x in kinds if issubclass(x, BuiltInDecoder) for name in x._defaults()} == {
        *_OPTIONS
    }


def test_what_users_already_assign_still_works():
    class Tuned(nl.MinSum):
        def __init__(self, effort):
            self.effort = effort
            super().__init__(CODE)
            self.max_iterations, self.order = effort, "its own"

    assert outcome(Tuned(3))[1:] == outcome(nl.MinSum(CODE, max_iterations=3))[1:]
    decoder = nl.MinSum(CODE, bits=6, step=0.25)
    decoder.bits = None
    decoder.note, decoder.stop_early = "kept", 0
    assert (decoder.note, decoder.decode(COSTS).iterations.min()) == ("kept", 64)


def test_a_channels_options():
    def same(channel, other):
        sent = np.arange(channel.q)
        costs = [each.costs(each.send(sent, 0)).tolist() for each in (channel, other)]
        return repr(channel) == repr(other) and costs[0] == costs[1]

    channel = nl.AWGN(nl.PSK(4), ebn0_db=2, rate=0.5)
    channel.ebn0_db = 5
    assert channel.n0 == pytest.approx(10**-0.5)
    channel.rate, channel.modulation = 0.25, nl.PSK(8)
    channel.modulation.labelling = "gray"
    assert same(channel, nl.AWGN(nl.PSK(8, labelling="gray"), ebn0_db=5, rate=0.25))
    channel.__init__(channel.modulation, ebn0_db=4, rate=0.25)
    assert "ebn0_db=4.0" in repr(channel)
    channel.esn0_db = 1
    assert same(channel, nl.AWGN(channel.modulation, esn0_db=1, rate=0.25))
    channel.modulation = nl.BitMapped(nl.QAM(16), 4)
    channel.modulation.interleaver = 3
    mapped = nl.BitMapped(nl.QAM(16), 4, interleaver=3)
    assert same(channel, nl.AWGN(mapped, esn0_db=1, rate=0.25))
