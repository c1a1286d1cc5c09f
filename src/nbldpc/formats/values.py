"""Settling a draft's ring, and turning its values into symbols."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.formats.draft import Draft
from nbldpc.formats.files import BadContent
from nbldpc.rings import GF, Ring, Zmod, prime_power, primitive_powers

VALUES = ("integer", "exponent", "exponent+1")


def settle_ring(draft: Draft, ring: Ring | None) -> Ring:
    if ring is not None:
        if draft.q not in (None, 2, ring.q):
            raise BadContent(
                f"its header says q = {draft.q}, but the ring asked for is {ring._name}"
            )
        return ring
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
    if (draft.values == 0).any():
        return "exponent"
    if (draft.values == q - 1).any():
        if draft.coding == "exponent":
            draft.doubts.append(f"values were read as integers, because no exponent is {q - 1}")
        return "integer"
    if draft.coding == "exponent" or "_exp" in name:
        draft.assumptions.append("values are exponents, as the layout or the file's name suggests")
        return "exponent"
    if len(draft.values):
        draft.doubts.append(
            "nothing shows whether its values are integers or exponents, so they were read as "
            'integers; give values="integer" or values="exponent" (--values) to say which'
        )
    return "integer"


def doubts_about_pattern(draft: Draft, coding: str | None) -> list[str]:
    """When values are discarded, one that was meant as "no entry" is no longer refused."""
    if draft.values is None:
        return []
    zero_is_a_value = coding == "exponent" or draft.coding != "integer"
    odd = draft.values < 0 if zero_is_a_value else draft.values <= 0
    if not odd.any():
        return []
    entry = int(np.argmax(odd))
    return [str(draft.fault(entry, f"is {draft.values[entry]:g}, and was taken as an edge"))]


def symbols_of(draft: Draft, ring: Ring, coding: str) -> NDArray[Any]:
    if draft.values is None:
        return np.full(len(draft.rows), ring._one)
    low = int(coding != "exponent")
    if (wrong := ~np.isin(draft.values, np.arange(low, low + ring.q - 1))).any():
        entry = int(np.argmax(wrong))
        raise draft.fault(
            entry,
            f"is {draft.values[entry]:g}, but {coding} values over {ring._name} "
            f"run from {low} to {low + ring.q - 2}",
        )
    values = draft.values.astype(np.intp)
    return values if coding == "integer" else primitive_powers(ring)[values - low]
