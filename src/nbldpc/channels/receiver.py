"""A receiver's output as costs. float32 input gives float32 costs; all other input, float64."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbldpc import _checks

Costs = NDArray[np.floating[Any]]

ERASED = -1


def bits_per_symbol(q: int, purpose: str) -> int:
    q = _checks.integer("q", q, 2, 256)
    if q & (q - 1):
        raise ValueError(f"{purpose} needs symbols made of bits, but q = {q} is no power of two")
    return q.bit_length() - 1


def _floats(name: str, values: ArrayLike) -> Costs:
    array = _checks.real_array(name, values)
    return np.asarray(array, np.float32 if array.dtype == np.float32 else np.float64, order="C")


def costs_from_llrs(llrs: ArrayLike, q: int) -> Costs:
    """Costs from log-likelihood ratios (LLRs), log p(0)/p(1) for each bit.

    For q = 2^b, `llrs` is (frames, n·b) or (frames, n, b), giving (frames, n, q); or (n·b,), giving
    (n, q). Two axes always mean the first form.
    An erased bit is 0, a known 0 is +inf and a known 1 is -inf.

    Args:
        llrs: floats, with each symbol's most significant bit first.
        q: the number of symbols, a power of two.

    Returns:
        Costs of shape (frames, n, q) or (n, q). They are float32 if the LLRs are.

    Raises:
        ValueError: if the shape is wrong, or an LLR is NaN.

    >>> costs_from_llrs([3.0, -1.0], 4).tolist()
    [[1.0, 0.0, 4.0, 3.0]]
    """
    from nbldpc.channels.loops import fill_bit_costs

    bits, values = bits_per_symbol(q, "costs_from_llrs"), _floats("llrs", llrs)
    grouped = values.ndim == 3 and values.shape[-1] == bits
    if not grouped and (values.ndim not in (1, 2) or values.shape[-1] % bits):
        raise ValueError(
            f"llrs must have shape (frames, n·{bits}), (frames, n, {bits}) or (n·{bits},) "
            f"for q = {q}, not {values.shape}"
        )
    if (unknown := np.isnan(values)).any():
        raise ValueError(f"{_checks.first_place('llrs', unknown)} is NaN; use 0 for an erased bit")
    shape = values.shape[:2] if grouped else (*values.shape[:-1], values.shape[-1] // bits)
    costs = np.empty((*shape, 1 << bits), values.dtype)
    fill_bit_costs(costs.reshape(-1), values.reshape(-1), bits, values.dtype.type(1))
    return costs


def costs_from_probabilities(p: ArrayLike) -> Costs:
    """Costs from likelihoods, which need not add up to 1.

    An impossible symbol has probability 0, and an erased position has equal ones.

    Args:
        p: floats of shape (frames, n, q) or (n, q).

    Returns:
        -log p, in the same shape.

    Raises:
        ValueError: if a value is negative or not finite, or all of a position's are 0.

    >>> costs_from_probabilities([[1.0, 0.0], [0.5, 0.5]]).round(2).tolist()
    [[0.0, inf], [0.69, 0.69]]
    """
    values = _floats("p", p)
    if values.ndim == 0 or values.shape[-1] < 2:
        raise ValueError(f"p must have shape (frames, n, q) or (n, q), not {values.shape}")
    if (wrong := ~((values >= 0) & (values < np.inf))).any():
        place = _checks.first_place("p", wrong)
        raise ValueError(
            f"{place} is {values[wrong][0]}, but a probability is finite and not negative"
        )
    if (empty := ~values.any(axis=-1)).any():
        place = _checks.first_place("p", empty)
        raise ValueError(f"{place} is 0 for every symbol; use equal probabilities for an erasure")
    with np.errstate(divide="ignore"):
        return 0 - np.log(values)


def costs_from_symbols(symbols: ArrayLike, q: int, error_rate: ArrayLike) -> Costs:
    """Costs from hard decisions.

    A decision is wrong with probability `error_rate`, all wrong symbols being equally likely.
    That is one number, or an array with one for each position: 0 marks a known symbol. The symbol
    -1 marks an erasure.

    Args:
        symbols: integers of shape (frames, n) or (n,).
        q: the number of symbols, from 2 to 256.
        error_rate: the probability that a decision is wrong.

    Returns:
        float64 (frames, n, q), or (n, q) for one frame.

    Raises:
        ValueError: if an argument is invalid.

    >>> costs_from_symbols([1, -1, 0], 2, [0.1, 0.1, 0]).round(2).tolist()
    [[2.3, 0.11], [0.0, 0.0], [0.0, inf]]
    """
    q, given = _checks.integer("q", q, 2, 256), _checks.real_array("symbols", symbols)
    erased = given == ERASED
    decisions = _checks.symbols("symbols", np.where(erased, 0, given), q)
    rates = _checks.real_array("error_rate", error_rate).astype(np.float64)
    if (wrong := ~((rates >= 0) & (rates <= 1))).any():
        raise ValueError(f"error_rate must be from 0 to 1, not {rates[wrong][0]}")
    try:
        np.broadcast_to(rates, given.shape)
    except ValueError:
        raise ValueError(
            f"error_rate of shape {rates.shape} does not fit symbols of shape {given.shape}"
        ) from None
    with np.errstate(divide="ignore"):
        agrees, differs = 0 - np.log1p(-rates), 0 - np.log(rates / (q - 1))
    costs = np.where(decisions[..., None] == np.arange(q), agrees[..., None], differs[..., None])
    costs[erased] = 0
    return costs


def llrs_from_costs(costs: ArrayLike) -> Costs:
    """Each bit's log-likelihood ratio, log p(0)/p(1), in the order that `costs_from_llrs` takes.

    The sum over the symbols is exact, and not the max-log approximation.

    Args:
        costs: (..., n, q) with q = 2^b, such as a result's `beliefs` or `extrinsic`.

    Returns:
        Floats of shape (..., n·b), with each symbol's most significant bit first. A known bit is
        ±inf, and a position with no possible symbol is 0.

    Raises:
        ValueError: if q is no power of two, or a cost is NaN or -inf.

    >>> llrs_from_costs([[1.0, 0.0, 4.0, 3.0]]).round(6).tolist()
    [3.0, -1.0]
    """
    values = checked_costs("costs", costs)
    q = values.shape[-1]
    bits = bits_per_symbol(q, "llrs_from_costs")
    is_one = np.arange(q) >> np.arange(bits)[::-1, None] & 1 > 0
    zeros, ones = (
        np.stack([np.logaddexp.reduce(-values[..., each], axis=-1) for each in chosen], axis=-1)
        for chosen in (~is_one, is_one)
    )
    with np.errstate(invalid="ignore"):
        llrs = np.where(zeros == ones, 0, zeros - ones)
    return llrs.reshape(*values.shape[:-2], values.shape[-2] * bits)


def checked_costs(name: str, costs: ArrayLike) -> Costs:
    values = _floats(name, costs)
    if values.ndim < 2:
        raise ValueError(f"{name} must have shape (..., n, q), not {values.shape}")
    if (wrong := ~(values > -np.inf)).any():
        raise ValueError(f"{_checks.first_place(name, wrong)} is {values[wrong][0]}")
    return values
