"""A figure with a slider, precomputed so that it needs no running Python."""

import base64
import io
import json
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import plotly.graph_objects as go
from IPython.display import display

from ._style import COLORS, figure


def slider(
    curves: Callable[[Any], Mapping[str, Any]],
    x: Any,
    values: Sequence[float],
    *,
    start: float,
    label: str,
    xlabel: str,
    ylabel: str,
    top: float,
) -> None:
    """Plot ``curves(value)``, a mapping from names to y values, for each value.

    The output has three forms: for the site or Colab, for JupyterLab, and a still
    picture at the value ``start`` for print. The y axis runs from 0 to ``top``.
    """
    xs, active = _rounded(x), list(values).index(start)
    frames = [{name: _rounded(y) for name, y in curves(v).items()} for v in values]
    steps = [
        {"label": f"{value:g}", "method": "restyle", "args": [{"y": [*frame.values()]}]}
        for value, frame in zip(values, frames, strict=True)
    ]
    dashes = zip(
        frames[active].items(), COLORS, ["solid", "dash", "dot"] * 3, strict=False
    )
    plot = go.Figure(
        [
            go.Scatter(
                x=xs, y=y, name=name, mode="lines", line={"color": color, "dash": dash}
            )
            for (name, y), color, dash in dashes
        ],
        layout={
            "template": "none",
            "height": 430,
            "margin": {"l": 60, "r": 25, "t": 10, "b": 10},
            "xaxis": {"title": xlabel, "range": [xs[0], xs[-1]], "fixedrange": True},
            "yaxis": {"title": ylabel, "range": [0, top], "fixedrange": True},
            "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
            "hovermode": "x unified",
            "sliders": [
                {
                    "active": active,
                    "steps": steps,
                    "pad": {"t": 55, "b": 10},
                    "currentvalue": {"prefix": f"{label}: "},
                }
            ],
        },
    )

    axes = figure()
    for name, y in frames[active].items():
        axes.plot(xs, np.array(y, float), label=name)
    axes.set(xlabel=xlabel, ylabel=ylabel, ylim=(0, top), title=f"{label}: {start:g}")
    axes.legend()
    still = io.BytesIO()
    axes.figure.savefig(still, format="png")
    plt.close(axes.figure)

    config = {"displayModeBar": False, "responsive": True}
    name = "slider-" + "".join(filter(str.isalnum, label))
    # The site serves plotly.js itself. Colab shows each output in an empty frame.
    script = "cdn" if "google.colab" in sys.modules else False
    html = plot.to_html(config, include_plotlyjs=script, full_html=False, div_id=name)
    forms = {
        "application/vnd.plotly.v1+json": json.loads(plot.to_json())
        | {"config": config},
        "text/html": html,
        "image/png": base64.b64encode(still.getvalue()).decode(),
        "text/plain": f"<a figure with a slider for {label}>",
    }
    display(forms, raw=True)


def _rounded(values: Any) -> list[float | None]:
    """Four digits are the same on every machine. NaN leaves a gap in the curve."""
    return [float(f"{v:.4g}") if np.isfinite(v) else None for v in values]
