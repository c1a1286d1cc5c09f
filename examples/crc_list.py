"""Choose among ordered statistics' candidates by a CRC, as FT8's receivers do.

    python examples/crc_list.py

A list corrects more frames, but gives pure noise more chances to pass the CRC.
"""

import numpy as np

import nbldpc as nl

CRC_BITS, POLYNOMIAL, LIST_SIZE = 8, 0x2F, 16
code, rng = nl.peg_code(64, 32, seed=1), np.random.default_rng(0)
payload_bits, frames = code.k - CRC_BITS, 4000


def crc(payloads):
    register = np.zeros(payloads.shape[:-1], int)
    for bits in np.moveaxis(payloads, -1, 0):
        feedback = (register >> (CRC_BITS - 1) ^ bits) & 1
        register = (register << 1 ^ feedback * POLYNOMIAL) % 2**CRC_BITS
    return register[..., None] >> np.arange(CRC_BITS) & 1


def receive(costs, size):
    """Each frame's cheapest payload that passes the CRC, and whether there is one."""
    result = nl.OrderedStatistics(code, list_size=size, search="always").decode(costs)
    messages = code.message(result.lists.reshape(-1, code.n)).reshape(len(costs), size, -1)
    payloads, checks = np.split(messages, [payload_bits], axis=2)
    passes = (crc(payloads) == checks).all(axis=2) & np.isfinite(result.list_costs)
    return payloads[np.arange(len(costs)), passes.argmax(axis=1)], passes.any(axis=1)


payloads = rng.integers(2, size=(frames, payload_bits))
channel = nl.AWGN(nl.BPSK(), ebn0_db=3, rate=payload_bits / code.n)
signal = channel.costs(channel.send(code.encode(np.hstack([payloads, crc(payloads)])), rng))
noise = channel.costs(rng.normal(size=(frames, code.n)).astype(np.float32))

print(f"({code.n},{code.k}) code, {CRC_BITS}-bit CRC, Eb/N0 of 3 dB, {frames} frames")
for name, size in ("the first word alone", 1), (f"a list of {LIST_SIZE}", LIST_SIZE):
    found, accepted = receive(signal, size)
    wrong = accepted & (found != payloads).any(axis=1)
    print(
        f"{name}: {(wrong | ~accepted).sum()} errors, {wrong.sum()} of them undetected; "
        f"pure noise is accepted in {receive(noise, size)[1].mean():.2%} of frames"
    )
