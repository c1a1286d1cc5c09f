"""Sending words through any channel, a user's too."""

from typing import Any

import numpy as np

from nbldpc._checks import Symbols
from nbldpc.channels.gaussian import AWGN
from nbldpc.channels.receiver import Costs


def costs_after(channel: Any, sent: Symbols, q: int, rng: np.random.Generator) -> Costs:
    if type(channel) is AWGN:
        return channel._costs_after_sending(sent, rng)
    is_ours = type(channel).__module__.startswith("nbldpc.")
    received = channel.send(sent if is_ours else sent.astype(np.int64), rng)
    costs, shape = np.asarray(channel.costs(received)), (*sent.shape, q)
    if costs.shape != shape:
        raise ValueError(f"the channel's costs must have shape {shape}, not {costs.shape}")
    return costs
