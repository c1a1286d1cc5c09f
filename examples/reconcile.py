"""Key reconciliation: Bob's noisy copy of Alice's key becomes hers, over GF(2) and over GF(8).

Alice pads her key with random symbols, and sends the syndrome. Padding that Bob does not know hides
as much of the syndrome. After each failure she reveals some of it, which lowers the rate. A hash
shows whether the keys agree. Privacy amplification must later take off all that was disclosed.

The last case has continuous variables. Bob draws the key, and discloses how its signs differ from
those of his measurements. Alice's own values then are that key through a very noisy channel.

    python examples/reconcile.py [LENGTH]
"""

import hashlib
import math
import sys

import numpy as np

import nbldpc as nl

PADDING, ROUNDS, HASH_BYTES = 0.06, 6, 8


def tag(key: np.ndarray, salt: bytes) -> bytes:
    """A real link needs a universal hash here, and an authenticated channel for all messages."""
    return hashlib.blake2b(key.tobytes(), digest_size=HASH_BYTES, salt=salt).digest()


def reconcile(decoder, alice, bob, error_rate, rng) -> tuple[np.ndarray | None, int, float]:
    """Bob's corrected key, or None; the rounds; and the bits disclosed."""
    code, q = decoder.code, decoder.code.ring.q
    padding = rng.permutation(code.punctured)
    is_key = ~np.isin(np.arange(code.n), padding)
    word = rng.integers(q, size=code.n, dtype=np.uint8)
    word[is_key] = alice
    syndrome, salt = code.syndrome(word), rng.bytes(16)

    costs = np.zeros((code.n, q), np.float32)
    costs[is_key] = nl.costs_from_symbols(bob, q, error_rate)
    for attempt, hidden in enumerate(np.linspace(len(padding), 0, ROUNDS, dtype=int), 1):
        revealed = padding[hidden:]
        costs[revealed] = nl.costs_from_symbols(word[revealed], q, 0)
        result = decoder.decode(costs, syndrome=syndrome)
        disclosed = (code.m - hidden) * math.log2(q) + 8 * HASH_BYTES
        if result.success and tag(result.words[is_key], salt) == tag(alice, salt):
            return result.words[is_key], attempt, disclosed
    return None, ROUNDS, disclosed


def reconcile_continuous(n: int, beta: float, rng) -> None:
    """Multidimensional reconciliation after Leverrier and others, in 2 dimensions, at rate 0.05."""
    code = nl.design_code(n, n - n // 20, nl.GF(2), column_weight="auto", effort=0.2)
    decoder, snr = nl.SumProduct(code, max_iterations=300), 4 ** (code.rate / beta) - 1
    for _ in range(3):
        alice, noise = rng.normal(size=(2, n)).view(complex)
        bob = (math.sqrt(snr) * alice + noise) / math.sqrt(1 + snr)
        key, salt = rng.integers(2, size=n, dtype=np.uint8), rng.bytes(16)
        # This turns and stretches each of Bob's pairs onto two signs of the key.
        turns = (1 - 2.0 * key).view(complex) / bob
        turned = turns * alice / abs(turns) ** 2
        llrs = 2 * math.sqrt(snr * (1 + snr)) * turned.view(float)
        result = decoder.decode(nl.costs_from_llrs(llrs, 2), syndrome=code.syndrome(key))
        outcome = "agreed" if tag(result.words, salt) == tag(key, salt) else "gave up"
        print(f"continuous: {outcome} at an SNR of {snr:.3f}, an efficiency of {beta}")


def main(n: int) -> None:
    rng = np.random.default_rng(0)
    for ring, error_rate in (nl.GF(2), 0.085), (nl.GF(8), 0.2):
        q, channel = ring.q, nl.QarySymmetric(ring.q, error_rate)
        code = nl.design_code(n, n // 2, ring, column_weight="auto", channel=channel, effort=0.2)
        # Every few of the dual-diagonal columns, so that no check has two symbols of padding.
        code = code.puncture(np.linspace(n // 2, n - 10, round(PADDING * n), dtype=int))
        decoder, length = nl.SumProduct(code, max_iterations=100), n - len(code.punctured)
        entropy = -error_rate * math.log2(error_rate / (q - 1)) - (1 - error_rate) * math.log2(
            1 - error_rate
        )
        for _ in range(3):
            alice = rng.integers(q, size=length, dtype=np.uint8)
            key, rounds, disclosed = reconcile(
                decoder, alice, channel.send(alice, rng), error_rate, rng
            )
            print(
                f"GF({q}): {'gave up' if key is None else 'agreed'} in round {rounds}; disclosed "
                f"{disclosed:,.0f} of {length * math.log2(q):,.0f} bits, an efficiency of "
                f"{disclosed / (length * entropy):.3f}"
            )
    reconcile_continuous(10 * n, 0.9 if n >= 10_000 else 0.8, rng)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)
