"""Every kernel that a decoder could ask for must translate, also those that few frames reach."""

from functools import partial

import numpy as np
import pytest

import nbldpc as nl
from nbldpc.decoders.base import Request
from nbldpc.decoders.engine import choosing
from nbldpc.kernels.drivers.frames import decoding_kernel
from nbldpc.kernels.lanes.compiler import calling, kernel

DECODERS = [
    *(partial(nl.LCLP, check_node=node) for node in ("trellis", "alternative")),
    partial(nl.LCLP, kappa=2.0),
    partial(nl.FastLP, precision="int16"),
    *(partial(nl.SumProduct, schedule=schedule) for schedule in ("layered", "flooding")),
    *(
        partial(kind, schedule=schedule, **arithmetic)
        for kind in (nl.MinSum, partial(nl.ExtendedMinSum, kept=1, scale=0.5), nl.MinMax)
        for schedule, arithmetic in (
            ("flooding", {"precision": "int16"}),
            ("layered", {"bits": 4, "belief_bits": 6}),
        )
    ),
    partial(nl.MinSum, schedule="layered", offset=0.5, precision="int16"),
    partial(nl.MinSum, bits=10),
    nl.PenalizedLP,
]
GRAPH = nl.regular_code(96, 2, 4)
CODES = [GRAPH.relabel(ring, "random") for ring in (nl.GF(2), nl.GF(4), nl.Zmod(5), nl.GF(32))]
CODES += [nl.Code(GRAPH.H * 2, nl.Zmod(4)), nl.Code(np.eye(2, 3), nl.GF(4))]


@pytest.mark.parametrize("code", CODES, ids=repr)
@pytest.mark.parametrize("is_one_frame", [False, True])
def test_each_arithmetic_of_each_decoder_translates(monkeypatch, code, is_one_frame):
    for name in "may_gain", "gains":
        monkeypatch.setattr(choosing, name, lambda *_: is_one_frame)
    translated = set()
    for number, kind in enumerate(DECODERS):
        decoder = kind(code)
        costs = np.zeros((1, code.n, code.ring.q), (np.float32, np.float64)[number % 2])
        certify = isinstance(decoder, nl.LCLP | nl.FastLP) and number != 1
        request, plan = Request(costs, None, certify, True), decoder._usual_plan
        batch = decoder._engine._batch(plan, request, costs, 1.0)
        for attempt in range(len(plan.arithmetics)):
            bound, settings = decoder._engine._prepared(plan, attempt, request, 1, 1)
            arguments = bound.graph, batch, settings, bound.layout.allocate(bound.graph)
            signature = tuple(calling.signature_of(arguments))
            function = decoding_kernel(bound.layout).function
            translated.add(kernel._write_kernel(function, signature)[0])
    assert len(translated) >= len(DECODERS) - 2
