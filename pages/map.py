"""Map: where do the buses run empty?"""

import streamlit as st

from evsp_core.charts.city_map import KEY, map_deck, map_tables
from evsp_core.charts.style import PAPER, amount
from evsp_core.model.plan import Plan
from pages.widgets.plan_frame import plan_page
from pages.widgets.text import plain
from pages.widgets.visit import Visit

LEGEND = {  # the width and height of each mark, in pixels
    "Depot": (16, 16, "Depot, sized by its buses"),
    "Charger": (12, 12, "Charger"),
    "Terminal": (7, 7, "Terminal"),
    "Line": (24, 2, "Line, end to end"),
    "Deadhead": (24, 6, "Deadheads, wider for more"),
}
FLOWS_LISTED = 10
NAMES_LISTED = 8


def show() -> None:
    plan_page(_draw)


def _draw(visit: Visit, plan: Plan) -> None:
    tables = map_tables(visit.scenario, plan)
    entries = (
        f'<span style="display:inline-block;vertical-align:middle;border-radius:8px;width:{width}px;height:{height}px;'
        f'background:{KEY[name]}"></span>&ensp;{text}'
        for name, (width, height, text) in LEGEND.items()
    )
    st.html(f"<style>.st-key-map {{ background: {PAPER}; border-radius: .5rem; }}</style>" + " &emsp; ".join(entries))
    with st.container(key="map"):
        st.pydeck_chart(map_deck(tables), height=530)
    if unplaced := tables.unplaced:
        names = ", ".join(unplaced[:NAMES_LISTED]) + (", …" if len(unplaced) > NAMES_LISTED else "")
        st.warning(plain(f"Not on the map, for lack of coordinates ({len(unplaced)}): {names}"))
    st.markdown(f"**Where the buses run empty most**, of {amount(plan.criteria['deadhead_km'])} km in all")
    columns = {"a_name": "Between", "b_name": "And", "drives": "Deadheads", "km": "km"}
    st.dataframe(tables.flows[list(columns)].head(FLOWS_LISTED).round(1).rename(columns=columns), hide_index=True)


if __name__ == "__main__":
    from app import main

    main()
