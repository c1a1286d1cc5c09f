"""Decoders for LDPC codes over any finite ring or field.

The names in `__all__` are the public interface. Each is imported on first use, so that the
command line starts without loading NumPy, SciPy or LLVM.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nbldpc._version import __version__ as __version__

_HOMES = {
    "_checks": ["NbldpcWarning"],
    "channels.base": ["Channel"],
    "decoders.base": ["Decoder"],
    "rings": ["GF", "Ring", "Zmod"],
    "codes.code": ["Code"],
    "codes.constructions": ["peg_code", "quasi_cyclic_code", "regular_code"],
    "codes.irregular": ["irregular_code"],
    "channels.bit_mapped": ["BitMapped"],
    "codes.named": [
        "hamming_code",
        "octacode",
        "tanner_code",
        "ternary_golay_code",
        "z4_80_48_code",
    ],
    "formats.matrices.read_write": ["read_code", "write_code"],
    "channels.modulations": ["BPSK", "PSK", "QAM", "Constellation"],
    "channels.gaussian": ["AWGN", "Rayleigh"],
    "channels.discrete": ["QaryErasure", "QarySymmetric"],
    "channels.receiver": [
        "costs_from_llrs",
        "costs_from_probabilities",
        "costs_from_symbols",
        "llrs_from_costs",
    ],
    "decoders.result": ["DecodeResult"],
    "decoders.lclp": ["LCLP"],
    "decoders.fast_lp": ["FastLP"],
    "decoders.penalized_lp": ["PenalizedLP"],
    "decoders.message_passing": ["SumProduct"],
    "decoders.min_sum": ["ExtendedMinSum", "MinMax", "MinSum"],
    "decoders.ordered_statistics": ["OrderedStatistics"],
    "decoders.exact": ["ExactLP"],
    "decoders.maximum_likelihood": ["MaximumLikelihood"],
    "analysis.distance": ["minimum_distance"],
    "analysis.spectrum": ["weight_spectrum"],
    "analysis.pseudocodewords": ["minimum_pseudo_weight", "pseudo_weight"],
    "analysis.trapping": ["trapping_sets"],
    "analysis.approximation": ["normal_approximation"],
    "analysis.density_evolution.evolution": ["density_evolution"],
    "analysis.thresholds.ensemble": ["Ensemble"],
    "analysis.thresholds.result": ["Threshold"],
    "analysis.thresholds.search": ["threshold"],
    "design.long.lifts": ["lift_code"],
    "design.search": ["choose_labels", "design_code"],
    "decoders.reference": ["ReferenceLCLP"],
    "simulation.counting.campaign": ["simulate"],
    "simulation.rare.campaign": ["estimate"],
    "simulation.rare.estimates": ["Estimate"],
    "simulation.rare.estimates_file": ["read_estimates"],
    "simulation.point": ["Point"],
    "simulation.counting.results_file": ["read_results"],
    "simulation.figures.plots": ["plot"],
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'nbldpc' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"nbldpc.{_MODULE_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if TYPE_CHECKING:
    from nbldpc._checks import NbldpcWarning as NbldpcWarning
    from nbldpc.analysis.approximation import normal_approximation as normal_approximation
    from nbldpc.analysis.density_evolution.evolution import density_evolution as density_evolution
    from nbldpc.analysis.distance import minimum_distance as minimum_distance
    from nbldpc.analysis.pseudocodewords import minimum_pseudo_weight as minimum_pseudo_weight
    from nbldpc.analysis.pseudocodewords import pseudo_weight as pseudo_weight
    from nbldpc.analysis.spectrum import weight_spectrum as weight_spectrum
    from nbldpc.analysis.thresholds.ensemble import Ensemble as Ensemble
    from nbldpc.analysis.thresholds.result import Threshold as Threshold
    from nbldpc.analysis.thresholds.search import threshold as threshold
    from nbldpc.analysis.trapping import trapping_sets as trapping_sets
    from nbldpc.channels.base import Channel as Channel
    from nbldpc.channels.bit_mapped import BitMapped as BitMapped
    from nbldpc.channels.discrete import QaryErasure as QaryErasure
    from nbldpc.channels.discrete import QarySymmetric as QarySymmetric
    from nbldpc.channels.gaussian import AWGN as AWGN
    from nbldpc.channels.gaussian import Rayleigh as Rayleigh
    from nbldpc.channels.modulations import BPSK as BPSK
    from nbldpc.channels.modulations import PSK as PSK
    from nbldpc.channels.modulations import QAM as QAM
    from nbldpc.channels.modulations import Constellation as Constellation
    from nbldpc.channels.receiver import costs_from_llrs as costs_from_llrs
    from nbldpc.channels.receiver import costs_from_probabilities as costs_from_probabilities
    from nbldpc.channels.receiver import costs_from_symbols as costs_from_symbols
    from nbldpc.channels.receiver import llrs_from_costs as llrs_from_costs
    from nbldpc.codes.code import Code as Code
    from nbldpc.codes.constructions import peg_code as peg_code
    from nbldpc.codes.constructions import quasi_cyclic_code as quasi_cyclic_code
    from nbldpc.codes.constructions import regular_code as regular_code
    from nbldpc.codes.irregular import irregular_code as irregular_code
    from nbldpc.codes.named import hamming_code as hamming_code
    from nbldpc.codes.named import octacode as octacode
    from nbldpc.codes.named import tanner_code as tanner_code
    from nbldpc.codes.named import ternary_golay_code as ternary_golay_code
    from nbldpc.codes.named import z4_80_48_code as z4_80_48_code
    from nbldpc.decoders.base import Decoder as Decoder
    from nbldpc.decoders.exact import ExactLP as ExactLP
    from nbldpc.decoders.fast_lp import FastLP as FastLP
    from nbldpc.decoders.lclp import LCLP as LCLP
    from nbldpc.decoders.maximum_likelihood import MaximumLikelihood as MaximumLikelihood
    from nbldpc.decoders.message_passing import SumProduct as SumProduct
    from nbldpc.decoders.min_sum import ExtendedMinSum as ExtendedMinSum
    from nbldpc.decoders.min_sum import MinMax as MinMax
    from nbldpc.decoders.min_sum import MinSum as MinSum
    from nbldpc.decoders.ordered_statistics import OrderedStatistics as OrderedStatistics
    from nbldpc.decoders.penalized_lp import PenalizedLP as PenalizedLP
    from nbldpc.decoders.reference import ReferenceLCLP as ReferenceLCLP
    from nbldpc.decoders.result import DecodeResult as DecodeResult
    from nbldpc.design.long.lifts import lift_code as lift_code
    from nbldpc.design.search import choose_labels as choose_labels
    from nbldpc.design.search import design_code as design_code
    from nbldpc.formats.matrices.read_write import read_code as read_code
    from nbldpc.formats.matrices.read_write import write_code as write_code
    from nbldpc.rings import GF as GF
    from nbldpc.rings import Ring as Ring
    from nbldpc.rings import Zmod as Zmod
    from nbldpc.simulation.counting.campaign import simulate as simulate
    from nbldpc.simulation.counting.results_file import read_results as read_results
    from nbldpc.simulation.figures.plots import plot as plot
    from nbldpc.simulation.point import Point as Point
    from nbldpc.simulation.rare.campaign import estimate as estimate
    from nbldpc.simulation.rare.estimates import Estimate as Estimate
    from nbldpc.simulation.rare.estimates_file import read_estimates as read_estimates
