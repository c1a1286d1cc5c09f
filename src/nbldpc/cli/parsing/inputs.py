"""What `decode --input` can be, and how each kind becomes costs."""

from typing import Any

from nbldpc import _checks
from nbldpc.channels import receiver
from nbldpc.codes.code import Code
from nbldpc.decoders.base import first_fault
from nbldpc.formats.frames.framing import FrameShape
from nbldpc.formats.frames.packed import SYMBOL_FORMATS

_KINDS = ("symbols", "llrs", "logits", "probabilities", "costs")


class FrameInput:
    def __init__(
        self, code: Code, kind: Any, error_rate: float, form: str, length: int | None
    ) -> None:
        if form in SYMBOL_FORMATS and (kind := kind or "symbols") != "symbols":
            raise ValueError(f"--format {form} holds symbols, not {kind}")
        if kind is None:
            raise ValueError(f"Missing option '--input': one of {', '.join(_KINDS)}")
        self.code, self.kind, q = code, _checks.choice("--input", kind, _KINDS), code.ring.q
        self.error_rate = _checks.number("--error-rate", error_rate, 0, 1, "[]")
        each = {"symbols": 1, "probabilities": q, "costs": q}.get(kind)
        each = each or receiver.bits_per_symbol(q, f"--input {kind}")
        described = f"{kind}, {each} for each position"
        lengths = dict.fromkeys([code.n, len(code._transmitted)])
        if length is not None:
            if length not in lengths:
                raise ValueError(
                    f"--frame-length must be {' or '.join(map(str, lengths))}, not {length}"
                )
            lengths = {length: None}
        self.shape = FrameShape(lengths, each, described, q - 1 if kind == "symbols" else 7)

    def costs(self, values: Any) -> Any:
        q = self.code.ring.q
        if self.kind == "symbols":
            costs = receiver.costs_from_symbols(values, q, self.error_rate)
        elif self.kind in ("llrs", "logits"):
            # As floats first, for -128 has no negative in int8.
            costs = receiver.costs_from_llrs(values if self.kind == "llrs" else -1.0 * values, q)
        else:
            costs = values.reshape(len(values), -1, q)
            costs = costs if self.kind == "costs" else receiver.costs_from_probabilities(costs)
        if self.kind == "costs" and (fault := first_fault(costs)):
            raise ValueError(fault)
        return self.code._with_punctured(costs)
