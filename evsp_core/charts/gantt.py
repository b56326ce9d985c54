"""The Gantt chart: a row per block, grouped by depot and type."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from evsp_core.charts.blocks import ACTIVITIES, EMPTY_DRIVES, timed_events, timetabled
from evsp_core.charts.style import CHARGING, DEADHEAD, INK, MUTED, clock, clock_axis, escape, styled
from evsp_core.model.plan import Plan
from evsp_core.model.scenario import Scenario

ROWS_PX = 430  # what a 720-pixel screen has left for the rows
ROW_PX = (6, 30)
LABEL_PX = 13
TOP_PX = 58
SHORTEST_BAR_H = 1 / 60  # a trip may take no time, and must still show


def gantt_bars(scenario: Scenario, plan: Plan) -> pd.DataFrame:
    """A row per bar: the timed events, with the ``row`` of their block and a ``hover`` text."""
    events = timed_events(timetabled(scenario, "times of day", "Gantt chart"), plan)
    first_trips = events[events.kind == "trip"].drop_duplicates("block_id")
    order = first_trips.sort_values(["depot", "vehicle_type", "start_h"]).block_id
    bars = events[(events.kind == "trip") | (events.end_h > events.start_h)]
    return bars.assign(
        row=bars.block_id.map({block: row for row, block in enumerate(order)}),
        hover=[_hover(bar) for bar in bars.itertuples()],
    )


def _hover(bar: Any) -> str:
    what, where = ACTIVITIES[bar.kind], f"{bar.from_name} → {bar.to_name}, {bar.km:.1f} km"
    if bar.kind == "trip":
        what = f"Line {bar.line}, trip {bar.trip_id}"
    elif bar.kind == "charge":
        where = f"{bar.kwh:.0f} kWh from {bar.charger}"
    lines = [f"{bar.block_id} · {bar.vehicle_type}", f"{clock(bar.start_h)}–{clock(bar.end_h)} {what}", where]
    if pd.notna(bar.soc):
        lines.append(f"Battery afterwards: {bar.soc:.0%}")
    return "<br>".join(map(escape, lines))


def gantt_figure(bars: pd.DataFrame, colours: Mapping[str, str], chosen: str | None = None) -> go.Figure:
    """One trace per kind of bar, so that hundreds of blocks stay smooth. A bar's ``customdata`` is its block."""
    blocks = bars.drop_duplicates("row").sort_values("row")
    row_px = min(max(ROWS_PX // len(blocks), ROW_PX[0]), ROW_PX[1])
    trips = bars[bars.kind == "trip"].groupby("vehicle_type")
    traces = [_trace(own, escape(name), colours[name], 0.8) for name, own in trips]
    traces.append(_trace(bars[bars.kind.isin(EMPTY_DRIVES)], "Deadhead", DEADHEAD, 0.4))
    traces.append(_trace(bars[bars.kind == "charge"], "Charging", CHARGING, 0.55))
    figure = styled(go.Figure([trace for trace in traces if len(trace.x)]), TOP_PX + 8 + row_px * len(blocks))
    shapes, labels = _groups(blocks, row_px)
    for row in blocks.row[blocks.block_id == chosen]:
        shapes.append(_across(row - 0.5, row + 0.5, type="rect", line={"color": INK, "width": 1.5}))
    labelled = blocks if row_px >= LABEL_PX else blocks[blocks.block_id == chosen]
    return figure.update_layout(
        barmode="overlay",
        dragmode="zoom",
        hovermode="closest",
        showlegend=True,
        margin={"l": 8, "r": 8, "t": TOP_PX, "b": 8},
        legend={"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"},
        xaxis=clock_axis(bars.start_h.min(), bars.end_h.max(), 14) | {"side": "top"},
        yaxis={"range": [len(blocks) - 0.4, -0.6], "automargin": True, "showgrid": False, "zeroline": False, **labels},
        yaxis2={
            "overlaying": "y",
            "matches": "y",
            "side": "right",
            "tickvals": labelled.row.tolist(),
            "ticktext": labelled.block_id.map(escape).tolist(),
            "automargin": True,
            "showgrid": False,
            "zeroline": False,
        },
        shapes=shapes,
    ).add_scatter(x=[], y=[], yaxis="y2", showlegend=False)  # Plotly only draws an axis that a trace uses


def _trace(bars: pd.DataFrame, name: str, colour: str, thickness: float) -> go.Bar:
    return go.Bar(
        name=name,
        orientation="h",
        y=bars.row.tolist(),
        base=bars.start_h.round(4).tolist(),
        x=(bars.end_h - bars.start_h).clip(lower=SHORTEST_BAR_H).round(4).tolist(),
        width=thickness,
        marker={"color": colour, "line": {"color": "white", "width": 0.3}},
        unselected={"marker": {"opacity": 1}},
        customdata=bars.block_id.tolist(),
        hovertext=bars.hover.tolist(),
        hoverinfo="text",
    )


def _groups(blocks: pd.DataFrame, row_px: int) -> tuple[list[dict[str, Any]], dict[str, list[Any]]]:
    """A rule above each fleet, and its name beside it: moved down to clear the name above, or else left out."""
    rules = []
    labels: dict[str, list[Any]] = {"tickvals": [], "ticktext": []}
    for (depot, vehicle_type), rows in blocks.groupby(["depot", "vehicle_type"]).row:
        rules.append(_across(rows.min() - 0.5, rows.min() - 0.5, type="line", line={"color": MUTED, "width": 0.7}))
        label_rows = LABEL_PX / row_px
        at = max([rows.mean(), *(above + label_rows for above in labels["tickvals"][-1:])])
        if at <= min(rows.max() + label_rows / 2, len(blocks) - 0.4):
            labels["tickvals"].append(at)
            labels["ticktext"].append(f"<b>{escape(depot)}</b> {len(rows)} × {escape(vehicle_type)} ")
    return rules, labels


def _across(y0: float, y1: float, **look: Any) -> dict[str, Any]:
    return {"xref": "paper", "x0": 0, "x1": 1, "y0": y0, "y1": y1, **look}
