"""Bit-interleaved coded modulation with iterative demapping (BICM-ID), on 16-QAM.

The decoder's extrinsic output goes back to the demapper as priors. With Gray labels that gains
little. With the natural labels here, it gains over a decibel for the same number of iterations.

    python examples/bicm_id.py
"""

import numpy as np

import nbldpc as nl

FRAMES, ROUNDS, ITERATIONS = 200, 5, 20

code = nl.irregular_code(2000, 1000, {2: 0.4, 3: 0.6})
modulation = nl.BitMapped(nl.QAM(16, labelling="natural"), interleaver=0)
once = nl.SumProduct(code, max_iterations=ROUNDS * ITERATIONS)
in_rounds = nl.SumProduct(code, max_iterations=ITERATIONS)
rng = np.random.default_rng(0)
words = code.random_words(FRAMES, rng)

print("Eb/N0  frame errors: demapped once, and iteratively")
for level in 4.0, 4.5, 5.0:
    channel = nl.AWGN(modulation, ebn0_db=level, rate=code.rate)
    received = channel.send(words, rng)
    priors = None
    for _ in range(ROUNDS):
        result = in_rounds.decode(channel.costs(received, priors), extrinsic=True)
        priors = result.extrinsic
    results = once.decode(channel.costs(received)), result
    print(level, *((each.words != words).any(axis=1).sum() for each in results))
