"""Choosing a sample, or uploading a file."""

from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from evsp_core.charts.blocks import in_natural_order
from evsp_core.charts.calendar import trips_per_day_figure
from evsp_core.model.scenario import Scenario
from evsp_core.readers import load_scenario
from evsp_core.readers.gtfs import FeedOverview, default_day
from evsp_core.readers.samples import SAMPLE_PREFIX, SAMPLES
from evsp_core.runs.uploads import Upload
from pages.widgets.drawing import chart
from pages.widgets.wording import counted


def chosen_scenario() -> Scenario | None:
    """The scenario that the visitor has just chosen, if any. Raises InputError."""
    file = st.file_uploader(
        "**Your own city**: a GTFS zip, a scenario zip, a workbook or an .inp instance",
        [".zip", ".xlsx", ".inp"],
    )
    import_choices = st.container(gap="xsmall")
    st.markdown("**The sample city**, which is invented")
    with st.container(horizontal=True, gap="xsmall"):
        pressed = [name for name in SAMPLES if st.button(name.capitalize())]
    with import_choices:
        if pressed:
            return load_scenario(SAMPLE_PREFIX + pressed[0])
        return _uploaded(file) if file else None


def _uploaded(file: UploadedFile) -> Scenario | None:
    upload = Upload(file.name, file.getvalue())
    if upload.is_feed():
        return _imported(file.file_id, upload)
    if st.session_state.get("opened_upload") == file.file_id:
        return None
    scenario = upload.scenario()
    st.session_state["opened_upload"] = file.file_id
    return scenario


def _imported(file_id: str, upload: Upload) -> Scenario | None:
    feed = _overview(file_id, upload)
    days = feed.trips_per_day
    day = st.selectbox(
        "Day to plan",
        list(days),
        list(days).index(default_day(days)),
        format_func=lambda day: f"{day} · {day:%a} · {counted(days[day], 'trip')}",
        key=f"day_{file_id}",
    )
    chart(trips_per_day_figure(days, day), "trips_per_day")
    trips = feed.lines_on(day)
    look: dict[str, Any] = {"placeholder": f"All {counted(len(trips), 'line')}", "key": f"lines_{file_id}"}
    lines = st.multiselect("Lines to plan", in_natural_order(trips), **look)
    count = sum(trips[line] for line in lines or trips)
    if not st.button(f"Import {counted(count, 'trip')}", key="import", type="primary", width="stretch"):
        return None
    with st.spinner("Importing the timetable"):
        return upload.scenario(day, lines)


@st.cache_resource(max_entries=4, show_spinner="Reading the feed's calendar")
def _overview(file_id: str, _upload: Upload) -> FeedOverview:
    return _upload.overview()
