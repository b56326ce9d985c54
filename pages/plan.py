"""Plan: what is the best schedule for my weights?"""

import streamlit as st

from evsp_core.charts import NothingToDraw
from evsp_core.charts.battery import soc_curves, soc_figure
from evsp_core.charts.blocks import block_table, event_table
from evsp_core.charts.gantt import gantt_bars, gantt_figure
from evsp_core.charts.paper_table import PAPER_CRITERIA
from evsp_core.charts.style import amount, type_colours
from evsp_core.model.criteria import CRITERIA, PROFILES, weighted_sum
from evsp_core.model.plan import Plan
from evsp_core.model.scenario import Benchmark, Timetabled
from pages.widgets.binding import bound_to
from pages.widgets.plan_frame import CHART_CONFIG, plan_page
from pages.widgets.text import plain
from pages.widgets.visit import Visit


def page() -> st.Page:
    return st.Page(show, title="Plan", url_path="plan", default=True)


def show() -> None:
    plan_page(_draw)


def _draw(visit: Visit, plan: Plan) -> None:
    _key_figures(visit, plan)
    try:
        bars = gantt_bars(visit.scenario, plan)
    except NothingToDraw as reason:
        st.info(f"{reason} These are its blocks.")
        st.dataframe(block_table(plan), hide_index=True, height=420)
        return
    blocks = bars.drop_duplicates("row").sort_values("row")
    block_ids = blocks.block_id.tolist()
    # Until the visitor picks a block, the first one with a battery is the most telling.
    chosen = next(b for b in (visit.block, *blocks.block_id[blocks.soc.notna()], *block_ids) if b and b in block_ids)

    def keep_click() -> None:  # Streamlit forgets the selection as soon as the figure changes
        for point in st.session_state["gantt"].selection.points[:1]:
            visit.block = block_ids[round(point["y"])]

    figure = gantt_figure(bars, type_colours(visit.scenario), chosen)
    st.plotly_chart(figure, theme=None, key="gantt", on_select=keep_click, selection_mode="points", config=CHART_CONFIG)
    if isinstance(visit.scenario, Timetabled):
        _block(visit, visit.scenario, plan, block_ids, chosen)
    with st.expander("All ten criteria"):
        rows = {
            criterion.label: plain(f"{amount(plan.criteria[key])} {criterion.unit_in(visit.scenario.currency)}")
            for key, criterion in CRITERIA.items()
        }
        st.table(rows, border="horizontal", width="content")


def _key_figures(visit: Visit, plan: Plan) -> None:
    currency = visit.scenario.currency
    keys = PAPER_CRITERIA if isinstance(visit.scenario, Benchmark) else (*PAPER_CRITERIA, "co2_kg")
    figures = [(CRITERIA[key].label, CRITERIA[key].unit_in(currency), {key: 1.0}) for key in keys]
    if isinstance(visit.scenario, Benchmark):
        figures.append(("Objective", "", plan.weights))
    else:
        figures.append(("Cost of the day", currency, PROFILES["cost"]))
    for column, (label, unit, terms) in zip(st.columns(len(figures)), figures, strict=True):
        value = weighted_sum(terms, plan.criteria)
        change = round(value - weighted_sum(terms, visit.previous), 2) if visit.previous else None
        column.metric(
            label,
            plain(f"{amount(value)} {'' if label == 'Buses' else unit}".strip()),
            None if change is None else f"{'+' if change > 0 else ''}{amount(change)}",
            delta_color="inverse" if change else "off",
            delta_arrow="auto" if change else "off",
            delta_description=None if change is None else "from the last plan",
        )


def _block(visit: Visit, scenario: Timetabled, plan: Plan, block_ids: list[str], chosen: str) -> None:
    def keep(block_id: str) -> None:
        visit.block = block_id

    own = plan.events[plan.events.block_id == chosen]
    bus, depot = scenario.vehicle_types[own.vehicle_type.iloc[0]], own.depot.iloc[0]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "**Block** (or click a bar)",
            block_ids,
            block_ids.index(chosen),
            width=200,
            **bound_to("block", chosen, keep),
        )
        trips = (own.kind == "trip").sum()
        st.markdown(plain(f"{chosen}: {bus.id} from {depot} · trips: {trips} · {amount(own.km.sum())} km"))
    with st.container():
        if bus.electric:
            curves = soc_curves(scenario, plan)
            figure = soc_figure(curves[curves.block_id == chosen], type_colours(scenario), columns=1)
            st.plotly_chart(figure, theme=None, key="block_soc", config=CHART_CONFIG)
        else:
            st.caption("A diesel bus has no battery curve.")
    st.dataframe(event_table(scenario, plan, chosen), hide_index=True, placeholder="")


if __name__ == "__main__":
    from app import main

    main()
