"""The figure of one density evolution."""

import numpy as np
from matplotlib.figure import Figure

from nbldpc.analysis.density_evolution.evolution import Evolution


def exit_chart(evolution: Evolution, title: str) -> Figure:
    """The EXIT chart with the decoder's path, and beside it the error rate by iteration."""
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    chart, errors = figure.subplots(1, 2)
    received, sent = evolution.variable_curve.T
    answered = evolution.check_curve[:, 1]
    path = np.column_stack([received, answered]).ravel(), np.repeat(sent, 2)
    chart.plot(*path, color="0.7", linewidth=0.6, label="the decoder's path")
    chart.plot(received, sent, color="#0072B2", label="variable nodes")
    chart.plot(answered, sent, "--", color="#D55E00", label="check nodes")
    chart.set(xlabel="Mutual information, check to variable", xlim=(0, None))
    chart.set(ylabel="Mutual information, variable to check")
    chart.legend(fontsize="small", loc="lower right")
    rates = evolution.error_rates
    errors.plot(np.flatnonzero(rates), rates[rates > 0], color="#0072B2")
    errors.set(xlabel="Iteration", ylabel="Symbol error rate", yscale="log")
    for axes in chart, errors:
        axes.grid(color="0.85", linewidth=0.6)
    figure.suptitle(title, fontsize="medium", parse_math=False, usetex=False)
    return figure
