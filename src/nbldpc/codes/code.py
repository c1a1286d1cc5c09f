"""A linear code over a finite ring, given by its parity-check matrix."""

import hashlib
import math
from collections.abc import Set
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbldpc import _checks
from nbldpc._checks import Symbols
from nbldpc._once import computed_once
from nbldpc._waiting import LONG_CODE, waiting_for
from nbldpc.codes.circulants import Circulants, find_circulants
from nbldpc.codes.limits import MAX_DENSE_BYTES, WITHOUT_ENCODER
from nbldpc.codes.sparse import SparseRows, checked_matrix
from nbldpc.rings import GF, Ring, checked_ring

if TYPE_CHECKING:
    from nbldpc.codes.encoder import Encoder

LABELS = ("paper", "ones", "random")
# Edges, and checks left for dense elimination, of an encoder found in seconds. Chosen.
_MOST_QUICK_EDGES, _MOST_QUICK_LEFTOVER = 2_000_000, 3000
# Past this length, try a triangular form with this gap; chosen.
_VERY_LONG, _MOST_GAP = 70_000, 2000


class Code:
    """A linear code, given by its parity-check matrix H.

    Its words c have Σ_i c_i · H[j, i] = 0 for every row j. Its Tanner graph has a variable node for
    each column, and a check node for each row.

    `H` is a dense, SciPy sparse or `galois` array of symbols. It may have redundant or empty rows,
    empty columns and zero divisors. Without `ring`, zeros and ones are over GF(2), and a `galois`
    array is over its own field. `punctured` lists the columns that are not transmitted.

    Args:
        H: the parity-check matrix, of shape (m, n).
        ring: a `Zmod`, `GF` or `Ring`.
        punctured: the columns that are not transmitted, counted from 0.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import Zmod
    >>> code = Code([[1, 1, 3, 0], [0, 2, 0, 2]], Zmod(4))
    >>> code.k, code.message_ranges.tolist()
    (2.5, [4, 4, 2])
    >>> word = code.encode([3, 1, 1])
    >>> word.tolist(), code.syndrome(word).tolist(), code.message(word).tolist()
    ([3, 1, 0, 3], [0, 0], [3, 1, 1])
    """

    # The code before shortening, and the columns kept. It still knows the base graph.
    _unshortened: "tuple[Code, NDArray[np.intp]] | None" = None

    def __init__(self, H: Any, ring: Ring | None = None, *, punctured: ArrayLike = ()) -> None:
        named = _ring_of(H, ring)
        self._ring, self._rows = named or GF(2), checked_matrix(H, named)
        self._punctured = checked_columns("punctured", punctured, self.n)
        if len(self._punctured) == self.n:
            raise ValueError("every column is punctured, so nothing would be transmitted")

    @property
    def ring(self) -> Ring:
        return self._ring

    @property
    def H(self) -> Any:
        """A copy of the parity-check matrix: a SciPy CSR array of int64, shape (m, n)."""
        return self._matrix.copy()

    @property
    def n(self) -> int:
        return self._rows.shape[1]

    @property
    def m(self) -> int:
        return self._rows.shape[0]

    @property
    def punctured(self) -> NDArray[np.intp]:
        """The columns that are not transmitted, in rising order."""
        return self._punctured.copy()

    @cached_property
    def k(self) -> int | float:
        """log_q of the number of codewords: an int when whole, and otherwise a float."""
        return self._sparsest_encoder.dimension

    @property
    def rate(self) -> float:
        """k per transmitted symbol."""
        return self.k / (self.n - len(self._punctured))

    @property
    def circulant_size(self) -> int:
        """The largest size of circulant blocks in H's pattern, or 1. DVB's, regrouped, count."""
        return self._circulants.size

    @cached_property
    def girth(self) -> int | None:
        """The length of the shortest cycle in the Tanner graph, or None if it has no cycle."""
        from nbldpc.codes.girth import girth

        return girth(self._matrix)

    @property
    def message_positions(self) -> NDArray[np.intp]:
        """Where each message symbol stands in its codeword: first, whenever H allows."""
        return self._encoder.positions

    @property
    def message_ranges(self) -> NDArray[np.int64]:
        """How many values each message symbol takes: q, or fewer where the code is not free."""
        return self._encoder.ranges

    def encode(self, messages: ArrayLike) -> Symbols:
        """Encode messages. The message comes first in its codeword whenever H allows.

        Args:
            messages: symbols of shape (frames, len(message_ranges)), or one message.

        Returns:
            Codewords, uint8 (frames, n), or (n,) for one message.

        Raises:
            ValueError: if an argument is invalid.
        """
        ranges = self.message_ranges
        checked = _checks.frames("messages", messages, self.ring.q, len(ranges))
        if (too_large := checked >= ranges).any():
            raise ValueError(
                f"{_checks.first_place('messages', too_large)} is {checked[too_large][0]}, but "
                f"that symbol takes only {ranges[np.nonzero(too_large)[-1][0]]} values; "
                "see code.message_ranges"
            )
        return self._encoder.encode(np.atleast_2d(checked)).reshape(*checked.shape[:-1], self.n)

    def message(self, words: ArrayLike) -> Symbols:
        """The messages that `encode` maps to these words. It does not test for codewords.

        Args:
            words: symbols of shape (frames, n), or (n,) for one word.

        Returns:
            uint8 (frames, len(message_ranges)), or one message.

        Raises:
            ValueError: if an argument is invalid.
        """
        return self._encoder.message(_checks.frames("words", words, self.ring.q, self.n))

    def random_words(self, count: int, rng: np.random.Generator | int | None = None) -> Symbols:
        """Draw uniformly random codewords.

        Args:
            count: how many.
            rng: a NumPy generator, or a seed.

        Returns:
            uint8 (count, n).

        Raises:
            ValueError: if an argument is invalid.
        """
        from nbldpc.kernels.random.bits import random_bits

        count, rng = _checks.integer("count", count, 0), _checks.generator(rng)
        encoder, q = self._sparsest_encoder, self.ring.q
        ranges = encoder.ranges
        size = count * len(ranges)
        if q & (q - 1) == 0:
            random_bytes = random_bits(rng, -(-size // 8)).view(np.uint8)[:size]
            messages = np.bitwise_and(random_bytes, q - 1, out=random_bytes)
        else:
            messages = rng.integers(q, size=size, dtype=np.uint8)
        messages = messages.reshape(count, len(ranges))
        # Each range divides q, so the remainders are uniform too.
        short = np.flatnonzero(ranges < q)
        messages[:, short] %= ranges[short].astype(np.uint8)
        return encoder.encode(messages)

    def syndrome(self, words: ArrayLike) -> Symbols:
        """The syndrome: each parity check's sum.

        Args:
            words: symbols of shape (frames, n), or (n,) for one word.

        Returns:
            uint8 (frames, m), or (m,) for one word.

        Raises:
            ValueError: if an argument is invalid.
        """
        checked = _checks.frames("words", words, self.ring.q, self.n)
        H, degrees = self._rows, np.diff(self._rows.indptr)
        sums = np.zeros((*checked.shape[:-1], self.m), np.uint8)
        for t in range(degrees.max(initial=0)):
            rows = np.flatnonzero(degrees > t)
            edges = H.indptr[rows] + t
            terms = self.ring.mul[checked[..., H.indices[edges]], H.data[edges]]
            sums[..., rows] = self.ring.add[sums[..., rows], terms]
        return sums

    def relabel(self, ring: Ring, labels: str = "ones", seed: int = 0) -> "Code":
        """The same Tanner graph over a ring, with new coefficients.

        "ones" makes them all 1. "paper" makes each row's second and third -1 (3 in Z4) and the
        rest 1, as Punekar and Flanagan do. "random" draws units uniformly.

        Args:
            ring: the new code's ring.
            labels: "ones", "paper" or "random".
            seed: fixes every random choice.

        Returns:
            A new `Code`.

        Raises:
            ValueError: if an argument is invalid.
        """
        ring, labels = checked_ring(ring), _checks.choice("labels", labels, LABELS)
        H = replace(self._rows, data=np.full(self._rows.nnz, ring._one))
        if labels == "paper":
            place = np.arange(H.nnz) - np.repeat(H.indptr[:-1], np.diff(H.indptr))
            H.data[(place == 1) | (place == 2)] = ring._negative[ring._one]
        elif labels == "random":
            rng = np.random.default_rng(_checks.integer("seed", seed, 0))
            H.data[:] = rng.choice(np.flatnonzero(ring._inverse), H.nnz)
        code = Code(H, ring, punctured=self._punctured)
        code._unshortened = self._unshortened
        return code

    def puncture(self, positions: ArrayLike) -> "Code":
        """The same code with these columns, too, not transmitted. Its rate rises.

        Args:
            positions: the columns, counted from 0.

        Returns:
            A new `Code`.

        Raises:
            ValueError: if an argument is invalid.
        """
        columns = checked_columns("the positions to puncture", positions, self.n)
        code = Code(self._rows, self.ring, punctured=np.union1d(columns, self._punctured))
        code._unshortened = self._unshortened
        return code

    def shorten(self, positions: ArrayLike) -> "Code":
        """The codewords that are 0 at these columns, without them. Later columns move up.

        Args:
            positions: the columns, counted from 0.

        Returns:
            A new `Code`.

        Raises:
            ValueError: if an argument is invalid.
        """
        columns = checked_columns("the positions to shorten", positions, self.n)
        kept = np.setdiff1d(np.arange(self.n), columns)
        if not len(kept):
            raise ValueError("every column is shortened, so nothing would be left")
        punctured = np.flatnonzero(np.isin(kept, self._punctured))
        code = Code(self._matrix[:, kept], self.ring, punctured=punctured)
        whole, columns = self._unshortened or (self, np.arange(self.n))
        code._unshortened = whole, columns[kept]
        return code

    @property
    def _design_rate(self) -> float:
        """The rate if the checks are independent. It needs no encoder."""
        return (self.n - self.m) / (self.n - len(self._punctured))

    @cached_property
    def _matrix(self) -> Any:
        return self._rows.to_scipy()

    @cached_property
    def _transmitted(self) -> NDArray[np.intp]:
        return np.delete(np.arange(self.n), self._punctured)

    @computed_once
    def _circulants(self) -> Circulants:
        return find_circulants(self._rows)

    def _with_punctured(self, costs: NDArray[Any]) -> NDArray[Any]:
        """Costs of the transmitted positions alone are padded with erasures at punctured ones."""
        if costs.shape[1] == self.n:
            return costs
        whole = np.zeros((len(costs), self.n, self.ring.q), costs.dtype)
        whole[:, self._transmitted] = costs
        return whole

    def _find_encoder(
        self, given: int, most_leftover: float = math.inf, deferred: Any = ()
    ) -> "Encoder":
        """The arguments are those of `eliminate`."""
        # Imported here because it loads LLVM, which reading and writing a code do not need.
        from nbldpc.codes.elimination import eliminate
        from nbldpc.codes.encoder import Encoder

        with waiting_for(f"k and an encoder of a code of length {self.n:,}", self.n > LONG_CODE):
            elimination = eliminate(self._matrix, self.ring, given, most_leftover, deferred)
            return Encoder(elimination, self.ring, self.n)

    @computed_once
    def _sparsest_encoder(self) -> "Encoder":
        """Free to put the message anywhere, it is much cheaper to find and to run."""
        return self._triangular_encoder or self._find_encoder(0)

    @computed_once
    def _triangular_encoder(self) -> "Encoder | None":
        """For a very long code whose last m columns are nearly triangular, as an IRA code's are."""
        from nbldpc.codes.elimination import TooDense, above_diagonal

        if self.n > max(_VERY_LONG, self.m):
            most = min(_MOST_GAP, MAX_DENSE_BYTES // 2 // self.n)
            for is_guided in False, True:
                deferred = above_diagonal(self._matrix, self.circulant_size) if is_guided else ()
                with suppress(TooDense):
                    found = self._find_encoder(self.n - self.m, most, deferred)
                    return found if found.dimension <= self.n - self.m + 1 else None
        return None

    def _finds_sparsest_encoder(self, most_leftover: int) -> bool:
        """Finds and keeps it, unless more checks than that are left for dense elimination."""
        from nbldpc.codes.elimination import TooDense

        with suppress(TooDense):
            if "_sparsest_encoder" not in vars(self):
                found = self._triangular_encoder or self._find_encoder(0, most_leftover)
                vars(self)["_sparsest_encoder"] = found
        return "_sparsest_encoder" in vars(self)

    def _check_encoder(self) -> None:
        """Refuses in seconds a code whose encoder would take minutes, and most of the memory."""
        is_small = self._rows.nnz <= _MOST_QUICK_EDGES
        if not (is_small or self._finds_sparsest_encoder(MAX_DENSE_BYTES // 2 // self.n)):
            raise ValueError(f"an encoder of this code would take gigabytes; {WITHOUT_ENCODER}")

    def _systematic_encoder(self, most_leftover: float = math.inf) -> "Encoder":
        given = len(self._sparsest_encoder.elimination.free)
        if self._triangular_encoder and given == self.n - self.m:
            return self._sparsest_encoder
        return self._find_encoder(given, most_leftover)

    @computed_once
    def _encoder(self) -> "Encoder":
        return self._systematic_encoder()

    @computed_once
    def _has_quick_encoder(self) -> bool:
        """Finds both encoders, unless that would take more than some seconds."""
        from nbldpc.codes.elimination import TooDense

        if max(self.n, self.m) <= LONG_CODE or self._triangular_encoder:
            return True
        most = min(_MOST_QUICK_LEFTOVER, 2**30 // self.n)
        if self._rows.nnz > _MOST_QUICK_EDGES or not self._finds_sparsest_encoder(most):
            return False
        with suppress(TooDense):
            if "_encoder" not in vars(self):
                vars(self)["_encoder"] = self._systematic_encoder(most)
        return "_encoder" in vars(self)

    @cached_property
    def _digest(self) -> str:
        H = self._rows
        parts = [H.shape, H.indptr, H.indices, H.data, self._punctured]
        content = b"".join(np.asarray(part, "<i8").tobytes() for part in parts)
        return hashlib.sha256(self.ring._digest.encode() + content).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __getstate__(self) -> dict[str, Any]:
        return {"_ring": self._ring, "_matrix": self._matrix, "_punctured": self._punctured}

    def __setstate__(self, state: dict[str, Any]) -> None:
        H = state["_matrix"]
        vars(self).update(state, _rows=SparseRows(H.shape, H.indptr, H.indices, H.data))

    def __repr__(self) -> str:
        punctured = f", punctured=<{len(self._punctured)} columns>" if len(self._punctured) else ""
        return f"Code(<{self.m} × {self.n} matrix>, {self.ring!r}{punctured})"


def checked_code(code: Any) -> Code:
    if not isinstance(code, Code):
        raise ValueError(
            f"code must be a Code, not {type(code).__name__}; use Code(H, ring) or read_code(path)"
        )
    return code


def _ring_of(H: Any, ring: Ring | None) -> Ring | None:
    field: Any = type(H)
    if not hasattr(field, "irreducible_poly"):
        return None if ring is None else checked_ring(ring)
    own = GF(field.order, int(field.irreducible_poly))
    if ring is not None and checked_ring(ring) != own:
        raise ValueError(f"H is a galois array over {own!r}, but ring is {ring!r}; leave ring out")
    return own


def checked_columns(name: str, positions: Any, n: int) -> NDArray[np.intp]:
    listed = sorted(positions) if isinstance(positions, Set) else positions
    columns = np.unique(_checks.real_array(name, listed))
    if len(columns) and (columns.dtype.kind not in "iu" or columns[0] < 0 or columns[-1] >= n):
        wrong = columns[0] if columns[0] < 0 else columns[-1]
        raise ValueError(f"{name} must list columns as integers from 0 to {n - 1}, not {wrong}")
    return columns.astype(np.intp)
