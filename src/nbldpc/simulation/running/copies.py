"""Each thread's own decoders and channels."""

import copy
import threading
from typing import Any

from nbldpc._options import is_ours
from nbldpc.codes.code import Code

SMALLEST_BATCH, _LARGEST_BATCH, _COSTS_PER_BATCH = 16, 4096, 2**21  # chosen; seeds depend on them


def full_batch(code: Code) -> int:
    return max(min(_COSTS_PER_BATCH // (code.n * code.ring.q), _LARGEST_BATCH), SMALLEST_BATCH)


class Copies:
    """Our decoders keep to one thread here. A user's object may not be safe to share."""

    def __init__(self, code: Code, is_shared: bool) -> None:
        self.code = code
        self.is_shared = is_shared
        self._local = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return Copies, (self.code, self.is_shared)

    def of(self, thing: Any) -> Any:
        held: dict[Any, Any] = vars(self._local)
        if id(thing) not in held:
            own = thing
            if is_ours(thing) and hasattr(thing, "threads"):
                own = copy.copy(thing)
                own.threads = 1
                # A campaign's first batches are small, but should compile no layout of their own.
                own._usual_frames = max(full_batch(self.code), getattr(own, "_usual_frames", 1))
            elif self.is_shared and not is_ours(thing):
                own = _private_copy(thing, self.code)
            held[id(thing)] = own
        return held[id(thing)]


def _private_copy(thing: Any, code: Code) -> Any:
    try:
        return copy.deepcopy(thing, {id(code): code})
    except (TypeError, copy.Error) as error:
        raise ValueError(
            f"each thread needs its own copy of the {type(thing).__name__}, but it cannot be "
            f"copied ({error}); use workers=1, or give it a __deepcopy__"
        ) from None
