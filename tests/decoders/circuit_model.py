"""The arithmetic of docs/hardware.md in plain NumPy, one frame at a time."""

import numpy as np

import nbldpc as nl


class Model:
    """With `lists`, every offer and trellis step is truncated too, as in a circuit."""

    def __init__(self, decoder, lists=False):
        self.decoder, self.ring, self.lists = decoder, decoder.code.ring, lists
        self.join = np.maximum if isinstance(decoder, nl.MinMax) else np.add
        self.kept = min(getattr(decoder, "kept", 256), self.ring.q)
        self.type = np.float32 if decoder.bits is None else np.float64

    def start(self, costs):
        decoder, lowered = self.decoder, costs - costs.min(axis=1, keepdims=True)
        self.offset, self.S = getattr(decoder, "offset", 0), np.inf
        if decoder.bits is None:
            self.L = 256 * 2 ** int(np.ceil(np.log2(lowered[lowered < np.inf].max() or 1)))
            return np.minimum(lowered, self.L).astype(np.float32)
        sign = self.ring.q == 2
        self.L = 2 ** (decoder.bits - sign) - 1
        self.S = 2 ** (decoder.belief_bits - sign) - 1 if decoder.belief_bits else np.inf
        self.offset = np.floor(self.offset / decoder.step + 0.5)
        return np.minimum(np.floor(lowered / decoder.step + 0.5), self.L).astype(float)

    def belief(self, metric):
        return np.minimum(metric - metric.min(), self.S)

    def listed(self, metric):
        return (
            np.where(metric > np.sort(metric)[self.kept - 1], np.inf, metric)
            if self.lists
            else metric
        )

    def summed(self, offers, coefficients):
        """The cost of each sum of these edges."""
        states = np.where(np.arange(self.ring.q), np.inf, 0).astype(self.type)
        for consider, h in zip(offers, coefficients, strict=True):
            states, before = np.full_like(states, np.inf), states
            paths = self.join(before[:, None], self.listed(consider))
            np.minimum.at(states, self.ring.add[:, self.ring.mul[:, h]], paths)
            states = self.listed(states)
        return states

    def message(self, offers, h, t, target):
        add = self.ring.add
        paths = self.join(
            self.summed(offers[:t], h[:t])[:, None], self.summed(offers[:t:-1], h[:t:-1])
        )
        meets = add[add[..., None], self.ring.mul[:, h[t]]] == target
        M = np.where(meets, paths[..., None], np.inf).min(axis=(0, 1))
        last = np.sort(M)[self.kept - 1]
        M = np.minimum(np.where(last < M, last + self.offset, M), self.L)
        M = M - M.min()
        if not isinstance(self.decoder, nl.MinSum):
            return M
        scaled = self.decoder.scale * M
        if self.decoder.bits:
            scaled = np.floor(M * np.floor(self.decoder.scale * 2**15 + 0.5) / 2**15 + 0.5)
        return np.maximum(scaled - self.offset, 0)

    def decode(self, costs, syndrome):
        """The word, success, iterations and beliefs."""
        code, channel = self.decoder.code, self.start(costs)
        H, beliefs, layered = code.H.toarray(), channel.copy(), self.decoder.schedule == "layered"
        messages = dict.fromkeys(zip(*np.nonzero(H), strict=True), 0)
        for iteration in range(1, self.decoder.max_iterations + 1):
            for j, row in enumerate(H):
                columns = np.flatnonzero(row)
                offers = [self.belief(beliefs[i] - messages[j, i]) for i in columns]
                for t, i in enumerate(columns):
                    messages[j, i] = self.message(offers, row[columns], t, syndrome[j])
                    if layered:
                        beliefs[i] = self.belief(offers[t] + messages[j, i])
            if not layered:
                beliefs = channel.copy()
                for (_, i), message in messages.items():
                    beliefs[i] = self.belief(beliefs[i] + message)
            word = beliefs.argmin(axis=1)
            success = (
                np.array_equal(code.syndrome(word), syndrome)
                and (beliefs == 0).sum() == code.n
                and np.isfinite(costs[np.arange(code.n), word]).all()
            )
            if success or iteration == self.decoder.max_iterations:
                return word, success, iteration, beliefs.astype(float) - beliefs[:, :1]
