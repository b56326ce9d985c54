"""The map on a page, with its key and what it has to leave out."""

import pydeck as pdk
import streamlit as st

from evsp_core.charts.city_map import KEY, MapTables
from pages.widgets.drawing import Mark
from pages.widgets.text import plain

PLACE_MARKS = (
    Mark("Depot", KEY["Depot"], 15, 15, 8),
    Mark("Charger", KEY["Charger"], 12, 12, 6),
    Mark("Terminal", KEY["Terminal"], 7, 7, 4),
    Mark("Line", KEY["Line"], 20, 2),
)
DEADHEADS_MARK = Mark("Deadheads, wider for more", KEY["Deadhead"], 20, 6)
NAMES_LISTED = 8


def show_map(tables: MapTables, deck: pdk.Deck, key: str) -> None:
    """The page's style sheet gives the container its height."""
    with st.container(key=key):
        st.pydeck_chart(deck, height="stretch")
    if unplaced := tables.unplaced:
        names = ", ".join(unplaced[:NAMES_LISTED]) + (", …" if len(unplaced) > NAMES_LISTED else "")
        st.warning(plain(f"Not on the map, for lack of coordinates ({len(unplaced)}): {names}"))
