"""The dashboard. Start it with ``evsp dashboard``, or in a checkout with ``streamlit run app.py``."""

import streamlit as st

from evsp_core.model.errors import InputError
from pages import compare, energy, plan, scenario
from pages import map as map_page
from pages.widgets.text import show_error

LOOK = """<style>
[data-testid="stMainBlockContainer"] { padding-left: 2rem; padding-right: 2rem; }
[data-testid="stSidebarHeader"] { height: 2rem; margin-bottom: 0; }
[data-stale="true"] { opacity: 1 !important; } /* a redraw for a better plan must not make the page blink */
[data-retained="true"]:has(.stPlotlyChart) { display: none; } /* nor show the old chart under the new */
</style>"""


def main() -> None:
    """Every page file calls this too: on a fresh server, Streamlit runs a deep link's file in place of this one."""
    st.set_page_config(page_title="EVSP Planner", page_icon="🚌", layout="wide", initial_sidebar_state=310)
    st.html(LOOK)
    # The addresses are public.
    pages = [
        plan.page(),
        st.Page(energy.show, title="Energy", url_path="energy"),
        st.Page(map_page.show, title="Map", url_path="map"),
        st.Page(compare.show, title="Compare", url_path="compare"),
        st.Page(scenario.show, title="Scenario", url_path="scenario"),
    ]
    try:
        st.navigation(pages, position="top").run()
    except InputError as error:
        show_error(str(error))


if __name__ == "__main__":
    main()
