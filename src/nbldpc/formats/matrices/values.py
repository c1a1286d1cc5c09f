"""Settling a draft's ring, and turning its values into symbols."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.formats.files import BadContent
from nbldpc.formats.matrices.draft import FROM_ZERO, Draft
from nbldpc.rings import GF, Ring, Zmod, prime_power, primitive_powers

VALUES = ("integer", "exponent", "exponent+1", "integer-1")


def settle_ring(draft: Draft, ring: Ring | None) -> Ring:
    if ring is not None:
        if draft.q not in (None, 2, ring.q):
            raise BadContent(
                f"its header says q = {draft.q}, but the ring asked for is {ring._name}"
            )
        if draft.ring not in (None, ring) and draft.q != 2 and draft.values is not None:
            raise BadContent(
                f"its Field line says {draft.ring!r}, but the ring asked for is {ring._name}; "
                "leave the ring out"
            )
        return ring
    if draft.ring is not None:
        return draft.ring
    if draft.q is None:
        if draft.values is not None and (others := draft.values != 1).any():
            if (foreign := ~np.isin(draft.values, np.arange(256))).any():
                entry = int(np.argmax(foreign))
                cause = f"is {draft.values[entry]}, which is no symbol of any ring ({draft.layout})"
                raise draft.fault(entry, cause)
            entry = int(np.argmax(others))
            raise draft.fault(
                entry,
                f"is {draft.values[entry]:g}, and this file ({draft.layout}) names no ring; "
                "give one, as in ring=GF(64) or --ring GF64",
            )
        return GF(2)
    if prime_power(draft.q) is None:
        return Zmod(draft.q)
    field = GF(draft.q)
    if field.polynomial != field.q:
        draft.assumptions.append(f"q = {field.q} means {field!r}, polynomial {field.polynomial}")
    return field


def settle_coding(draft: Draft, ring: Ring, name: str) -> str:
    """How the values are coded, when the caller has not said."""
    if draft.values is None or draft.coding == "integer" or not ring.mul[1:, 1:].all():
        return "integer"
    q = draft.q or ring.q
    if draft.coding == "unknown":
        raise BadContent(
            "a two-block file does not show how its values are coded, and a wrong guess gives "
            'another code; give values="integer" (--values integer) for field elements, as in '
            'BeiDou\'s matrices, or values="exponent+1" for 1 + the power of the primitive element'
        )
    has_zero, named_so = bool((draft.values == 0).any()), "_exp" in name
    if not has_zero and (draft.values == q - 1).any():
        if draft.coding == "exponent":
            _ambiguity(draft, f"integers, because no exponent is {q - 1}", "integer", "exponent+1")
        return "integer"
    if has_zero or draft.coding == "exponent":
        # In the smallest fields α^v is v + 1.
        differ = not np.array_equal(primitive_powers(ring), np.arange(1, ring.q))
        if differ and not has_zero:
            _ambiguity(draft, "exponents, but may be integers", "exponent", "integer", "integer-1")
        elif differ and not named_so:
            _ambiguity(draft, "exponents, but may be integers minus 1", "exponent", "integer-1")
        return "exponent"
    if named_so:
        _ambiguity(draft, "exponents, because of the file's name alone", "exponent", "integer")
        return "exponent"
    if len(draft.values):
        _ambiguity(draft, "integers, but may be exponents", "integer", "exponent")
    return "integer"


def _ambiguity(draft: Draft, reading: str, *codings: str) -> None:
    choices = " or ".join(f'values="{coding}"' for coding in codings)
    draft.ambiguities.append(
        f"its values were read as {reading}; give {choices} (--values) to say which"
    )


def ambiguities_of_pattern(draft: Draft, coding: str | None) -> list[str]:
    """When values are discarded, one that was meant as "no entry" is no longer refused."""
    if draft.values is None:
        return []
    zero_is_a_value = coding in FROM_ZERO or draft.coding != "integer"
    odd = draft.values < 0 if zero_is_a_value else draft.values <= 0
    if not odd.any():
        return []
    entry = int(np.argmax(odd))
    return [str(draft.fault(entry, f"is {draft.values[entry]:g}, and was taken as an edge"))]


def symbols_of(draft: Draft, ring: Ring, coding: str) -> NDArray[Any]:
    if draft.values is None:
        return np.full(len(draft.rows), ring._one)
    low = int(coding not in FROM_ZERO)
    if (wrong := ~np.isin(draft.values, np.arange(low, low + ring.q - 1))).any():
        entry = int(np.argmax(wrong))
        raise draft.fault(
            entry,
            f"is {draft.values[entry]:g}, but {coding} values over {ring._name} "
            f"run from {low} to {low + ring.q - 2}",
        )
    values = draft.values.astype(np.intp)
    return (
        values - low + 1 if coding.startswith("integer") else primitive_powers(ring)[values - low]
    )
