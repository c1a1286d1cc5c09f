"""A decoder of your own: binary penalized LP decoding by ADMM, in plain NumPy.

The method is Liu and Draper's (arXiv 1409.5140), with the penalty -α·Σ (x - ½)², here on a layered
schedule. `simulate` needs only a `decode` method. This runs it beside nbldpc's own decoders.

    python examples/admm.py [FRAMES]
"""

import sys

import numpy as np

import nbldpc as nl


def project(v: np.ndarray) -> np.ndarray:
    """The nearest points of the parity polytope, the hull of the words of even weight.

    At most one of its inequalities, s·z ≤ |odd| - 1, cuts the nearest point of the cube off. The
    answer is then clip(v - β·s) for the β that meets it, and the excess is piecewise linear in β.
    """
    z = v.clip(0, 1)
    odd = z > 0.5
    nearest_half = np.arange(v.shape[-1]) == abs(z - 0.5).argmin(axis=-1)[..., None]
    odd ^= nearest_half & (odd.sum(axis=-1, keepdims=True) % 2 == 0)
    # Each coordinate's distance from that odd word must add up to at least 1.
    distances = np.where(odd, 1 - v, v)
    is_cut = distances.clip(0, 1).sum(axis=-1) < 1
    ranked = -np.sort(-distances[is_cut], axis=-1)
    beta = ((1 - ranked.cumsum(axis=-1)) / np.arange(1, v.shape[-1] + 1)).min(axis=-1)
    moved = (distances[is_cut] + beta[:, None]).clip(0, 1)
    z[is_cut] = np.where(odd[is_cut], 1 - moved, moved)
    return z


class PenalizedADMM:
    def __init__(self, code: nl.Code, mu=3.0, alpha=0.8, max_iterations=200) -> None:
        self.code, self.mu, self.alpha, self.max_iterations = code, mu, alpha, max_iterations
        # With a key, a later run continues this decoder's stored counts.
        self.simulation_key = f"layered admm 1, {mu}, {alpha}, {max_iterations}"
        H = code.H
        self.degrees = H.sum(axis=0)
        # Checks of one degree that share no bit are updated together.
        self.layers: list[list[np.ndarray]] = []
        used: set[int] = set()
        for row in filter(len, np.split(H.indices, H.indptr[1:-1])):
            if not self.layers or len(row) != len(self.layers[-1][0]) or used & {*row}:
                self.layers.append([])
                used = set()
            self.layers[-1].append(row)
            used |= {*row}

    def decode(self, costs: np.ndarray) -> np.ndarray:
        """From costs, (frames, n, 2), to words, (frames, n)."""
        layers = [np.array(layer) for layer in self.layers]
        words = np.zeros(costs.shape[:2], np.uint8)
        open_frames = np.arange(len(costs))
        # A bit's x is ½ + pull / stiffness. The pull adds up its LLR and each check's z - ½ - y.
        pull = (costs[..., 0] - costs[..., 1]).astype(float) / self.mu
        stiffness = np.maximum(self.degrees - 2 * self.alpha / self.mu, 0.1)
        ys = [np.zeros((len(costs), *layer.shape)) for layer in layers]
        sent = [np.zeros_like(y) for y in ys]
        for _ in range(self.max_iterations):
            for layer, y, last in zip(layers, ys, sent, strict=True):
                x = (0.5 + pull[:, layer] / stiffness[layer]).clip(0, 1)
                z = project(x + y)
                y += x - z
                pull[:, layer] += z - 0.5 - y - last
                last[:] = z - 0.5 - y
            words[open_frames] = pull > 0
            is_open = self.code.syndrome(words[open_frames]).any(axis=1)
            if not is_open.any():
                break
            open_frames, pull = open_frames[is_open], pull[is_open]
            ys, sent = ([each[is_open] for each in arrays] for arrays in (ys, sent))
        return words


def main(frames: int) -> None:
    code = nl.tanner_code()
    decoders = {
        "belief propagation": nl.SumProduct(code, max_iterations=200),
        "penalized ADMM": PenalizedADMM(code),
        "PenalizedLP": nl.PenalizedLP(code),
    }
    channel = nl.AWGN(nl.BPSK(), ebn0_db=2.5, rate=code.rate)
    for point in nl.simulate(code, decoders, channel, max_frames=frames, max_errors=None):
        print(f"{point.decoder}: {point.frame_errors} errors in {point.frames} frames")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5000)
