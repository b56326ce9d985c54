"""Energy: will the batteries cope?"""

import streamlit as st

from evsp_core.charts.battery import soc_curves, soc_figure
from evsp_core.charts.style import amount, type_colours
from evsp_core.model.plan import Plan
from pages.widgets.plan_frame import CHART_CONFIG, plan_page
from pages.widgets.text import plain
from pages.widgets.visit import Visit

PANELS = 12


def show() -> None:
    plan_page(_draw)


def _draw(visit: Visit, plan: Plan) -> None:
    curves = soc_curves(visit.scenario, plan)
    block_ids = curves.block_id.unique()
    charged_kwh = plan.events.kwh[plan.events.kind == "charge"].sum()
    figures = {
        "Electric buses": f"{len(block_ids)} of {plan.criteria['blocks']:.0f}",
        "Closest to the reserve": f"{amount(curves.margin_pct.min())}% above",
        "Charged": f"{amount(charged_kwh)} kWh",
        "Charging cost": f"{amount(plan.criteria['charging_cost'])} {visit.scenario.currency}",
    }
    for column, (label, value) in zip(st.columns(len(figures)), figures.items(), strict=True):
        column.metric(label, plain(value))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Battery level of each electric bus**, the closest to its reserve first", width="stretch")
        first = st.selectbox(
            "Buses shown",
            range(0, len(block_ids), PANELS),
            format_func=lambda first: f"Buses {first + 1}–{min(first + PANELS, len(block_ids))}",
            label_visibility="collapsed",
            width=170,
        )
    shown = curves[curves.block_id.isin(block_ids[first : first + PANELS])]
    figure = soc_figure(shown, type_colours(visit.scenario), columns=3)
    st.plotly_chart(figure, theme=None, key="soc", config=CHART_CONFIG)


if __name__ == "__main__":
    from app import main

    main()
