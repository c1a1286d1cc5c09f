"""Options, decoders and ranges as they are written in arguments. Nothing is evaluated as Python."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any

import nbldpc as nl
from nbldpc import _checks
from nbldpc.cli.display.printing import tell
from nbldpc.cli.display.progress import level_text
from nbldpc.simulation.running.identity import is_cleaner

_MOST_LEVELS = 1000  # in one range; chosen
# The FER at which sum-product is tried, and on how many frames; chosen.
_NEARLY_ALL, _TRIED = 0.9, 16
_ABOUT_THE_DEFAULT = (
    "decoding with fast-lp, the default; --decoder sum-product or penalized-lp usually makes far "
    "fewer errors, and min-sum:scale=0.875,schedule=layered is faster"
)


def option_value(text: str) -> Any:
    for kind in int, float:
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)


def call_with_options(function: Callable[..., Any], spec: str, *leading: Any, **usual: Any) -> Any:
    """Call with the options of `name:key=value,key=value`, and any `usual` that it takes."""
    name, _, listed = spec.partition(":")
    parameters = list(inspect.signature(function).parameters.values())[len(leading) :]
    known, options = [parameter.name for parameter in parameters], {}
    for item in filter(str.strip, listed.split(",")):
        key, equals, text = (part.strip() for part in item.partition("="))
        key = key.replace("-", "_")
        if key not in known or not equals:
            takes = f"options as name=value: {', '.join(known)}" if known else "no options"
            raise ValueError(f"{name} does not understand {item!r}; it takes {takes}")
        if key in options:
            raise ValueError(f"{name} has the option {key} twice")
        options[key] = option_value(text)
    for parameter in parameters:
        if parameter.default is parameter.empty and parameter.name not in options:
            raise ValueError(
                f"{name} needs a value for {parameter.name}, as in {name}:{parameter.name}=…"
            )
    return function(*leading, **{key: usual[key] for key in usual if key in known} | options)


def make_decoder(spec: str, code: nl.Code, **usual: Any) -> Any:
    linear = nl.LCLP, nl.FastLP, nl.PenalizedLP
    passing = nl.MinSum, nl.ExtendedMinSum, nl.MinMax, nl.SumProduct
    searching = nl.OrderedStatistics, nl.ExactLP, nl.MaximumLikelihood
    kinds = {kind._command_name: kind for kind in (*linear, *passing, *searching)}
    kinds |= {"bp": nl.SumProduct, "spa": nl.SumProduct}
    name = _checks.choice("--decoder", spec.partition(":")[0].strip(), kinds)
    return call_with_options(kinds[name], spec, code, **usual)


def make_decoders(specs: list[str] | None, code: nl.Code) -> tuple[dict[str, Any], str]:
    """The decoders by their labels, and what to say of the default if it is in use."""
    decoders = {spec: make_decoder(spec, code) for spec in specs or ["fast-lp"]}
    return decoders, "" if specs else _ABOUT_THE_DEFAULT


def suggest_sum_product(code: nl.Code, channels: list[Any], found: list[Any], words: str) -> None:
    """If the default decoder failed nearly every frame at every level, say how BP does."""
    if len(found) < len(channels) or not all(each.fer >= _NEARLY_ALL for each in found):
        return
    channel = channels[0]
    for other in channels:
        channel = other if is_cleaner(other, channel) else channel
    others = [nl.SumProduct(code), nl.PenalizedLP(code)]
    point, penalized = nl.simulate(code, others, channel, words=words, max_frames=_TRIED)
    tell(
        "fast-lp, the default, failed nearly every frame, and LP decoding suits some codes badly; "
        f"at {level_text(point)}, --decoder sum-product failed {point.frame_errors} of "
        f"{point.frames}, and --decoder penalized-lp {penalized.frame_errors}"
    )


def levels(option: str, text: str) -> list[float]:
    """Numbers and ranges start:end:step, with commas between. A range includes its end."""
    found: list[Decimal] = []
    for item in text.split(","):
        try:
            start, *rest = map(Decimal, item.split(":"))
            end, step = (*rest, Decimal(1)) if len(rest) == 1 else rest or (start, Decimal(1))
            steps = (end - start) / step
            is_valid = 0 <= steps < _MOST_LEVELS
        except (ArithmeticError, ValueError):
            is_valid = False
        if not is_valid:
            raise ValueError(
                f"{option} takes numbers, or a range start:end:step of up to {_MOST_LEVELS} "
                f"steps that lead to its end, such as 2:3.5:0.25; not {item!r}"
            )
        found += [start + step * index for index in range(int(steps + Decimal("1e-6")) + 1)]
    return list(dict.fromkeys(map(float, found)))
