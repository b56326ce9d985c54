"""State of charge through the day, against the reserve."""

import math
from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from evsp_core.charts import NothingToDraw
from evsp_core.charts.blocks import timed_events, timetabled
from evsp_core.charts.style import CHARGING, GRID, RESERVE, clock, clock_axis, escape, styled
from evsp_core.model.plan import Plan
from evsp_core.model.scenario import Scenario

PANEL_PX = 200
TOP_PX = 60


def soc_curves(scenario: Scenario, plan: Plan) -> pd.DataFrame:
    """Two points per event of each electric block, the block that comes closest to its reserve first.

    Columns: block_id, vehicle_type, hour, soc_pct, charging, reserve_pct, margin_pct (the block's least, in points).
    """
    city = timetabled(scenario, "batteries", "battery curves")
    buses = city.vehicle_types
    events = timed_events(city, plan).dropna(subset="soc")
    if events.empty:
        if any(bus.electric for bus in buses.values()):
            raise NothingToDraw("This plan uses diesel buses only. More weight on Energy brings electric ones in.")
        raise NothingToDraw("This scenario has diesel buses only, so there are no batteries to follow.")
    full = events.vehicle_type.map(lambda name: buses[name].soc_max)
    before = events.groupby("block_id").soc.shift().fillna(full)
    both = events[["block_id", "vehicle_type"]].assign(
        charging=events.kind == "charge",
        reserve_pct=events.vehicle_type.map(lambda name: buses[name].soc_min * 100),
    )
    starts = both.assign(hour=events.start_h, soc_pct=before * 100)
    ends = both.assign(hour=events.end_h, soc_pct=events.soc * 100)
    points = pd.concat([starts, ends]).sort_index(kind="stable")
    lowest = points.groupby("block_id").soc_pct.transform("min")
    points["margin_pct"] = (lowest - points.reserve_pct).round(3) + 0
    return points.sort_values("margin_pct", kind="stable").reset_index(drop=True)


def soc_figure(curves: pd.DataFrame, colours: Mapping[str, str], columns: int, panel_px: int = PANEL_PX) -> go.Figure:
    """A panel per block, in the order of ``curves``."""
    blocks = [points for _, points in curves.groupby("block_id", sort=False)]
    columns = min(columns, len(blocks))
    rows = math.ceil(len(blocks) / columns)
    figure = make_subplots(
        rows,
        columns,
        subplot_titles=[_title(points) for points in blocks],
        horizontal_spacing=0.06,
        vertical_spacing=62 / (rows * panel_px),
    )
    named: set[str] = set()
    for panel, points in enumerate(blocks):
        for trace in _traces(points, colours):
            trace.update(legendgroup=trace.name, showlegend=trace.name not in named)
            named.add(trace.name)
            figure.add_trace(trace, panel // columns + 1, panel % columns + 1)
    figure.update_xaxes(clock_axis(curves.hour.min(), curves.hour.max(), 8 if columns == 1 else 5))
    figure.update_yaxes(range=[0, 102], tickvals=[0, 50, 100], ticksuffix="%", gridcolor=GRID, zeroline=False)
    figure.update_annotations(font_size=13)
    return styled(figure, TOP_PX + rows * panel_px).update_layout(
        margin={"l": 44, "r": 12, "t": TOP_PX, "b": 28},
        legend={"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"},
    )


def _title(points: pd.DataFrame) -> str:
    block = points.iloc[0]
    return f"<b>{escape(block.block_id)}</b> · {escape(block.vehicle_type)} · lowest {points.soc_pct.min():.0f}%"


def _traces(points: pd.DataFrame, colours: Mapping[str, str]) -> list[go.Scatter]:
    block = points.iloc[0]
    hours, levels = points.hour.round(4).tolist(), points.soc_pct.round(2).tolist()
    charges = points.charging.to_numpy().nonzero()[0][::2]
    curve = go.Scatter(
        name=escape(block.vehicle_type),
        x=hours,
        y=levels,
        line={"color": colours[block.vehicle_type], "width": 2},
        hovertext=[f"{clock(hour)}: {level:.0f}%" for hour, level in zip(hours, levels, strict=True)],
        hoverinfo="text",
    )
    charging = go.Scatter(
        name="Charging",
        x=[value for i in charges for value in (*hours[i : i + 2], None)],
        y=[value for i in charges for value in (*levels[i : i + 2], None)],
        line={"color": CHARGING, "width": 3.5},
        hoverinfo="skip",
    )
    reserve = go.Scatter(
        name="Reserve",
        x=[min(hours) - 24, max(hours) + 24],
        y=[block.reserve_pct] * 2,
        line={"color": RESERVE, "width": 1.5, "dash": "dash"},
        hoverinfo="skip",
    )
    return [trace.update(mode="lines") for trace in (curve, charging, reserve) if len(trace.x)]
