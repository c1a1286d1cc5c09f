"""What a driver is compiled for."""

import hashlib
import threading
from dataclasses import dataclass

from nbldpc.kernels.lanes.records import Alphabet, LaneType
from nbldpc.kernels.layouts.layout import Layout
from nbldpc.kernels.trellis.method import Method
from nbldpc.kernels.trellis.semirings import Semiring

# Held while a kernel is put together, so that two threads do not each compile their own.
building = threading.Lock()


@dataclass(frozen=True)
class Recipe:
    alphabet: Alphabet
    lane: LaneType
    method: Method
    plain: bool
    cost_type: str
    certify: bool

    @property
    def semiring(self) -> Semiring:
        return self.method.semiring(self.lane)

    @property
    def layout(self) -> Layout:
        return self.method.layout(self)

    @property
    def variant(self) -> str:
        """Tells this kernel from all others in the cache."""
        return f"{self}{hashlib.sha256(self.alphabet.addition).hexdigest()}"
