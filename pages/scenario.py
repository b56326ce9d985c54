"""Scenario: how do I bring my own city?"""

import datetime

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from evsp_core.charts.inventory import inventory
from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario, Timetabled
from evsp_core.readers import load_scenario
from evsp_core.readers.gtfs import default_day
from evsp_core.readers.samples import SAMPLE_PREFIX, SAMPLES
from evsp_core.readers.scenario_files import scenario_files
from evsp_core.runs.archives import pack
from evsp_core.runs.uploads import Upload
from pages import plan
from pages.widgets.text import file_stem, plain, show_error
from pages.widgets.visit import Visit, current_visit, store


def show() -> None:
    visit = current_visit()
    choose, current = st.columns([2, 3], gap="large")
    with choose:
        try:
            if chosen := _choice():
                visit.open_scenario(store().add_scenario(chosen))
                current_visit()  # puts the new run in the address
        except InputError as error:
            show_error(str(error))
    with current:
        _describe(visit)


def _choice() -> Scenario | None:
    """The scenario that the visitor has just chosen, if any."""
    st.subheader("The sample city", anchor=False)
    st.caption("An invented city with two depots and a mixed fleet.")
    with st.container(horizontal=True):
        pressed = [name for name in SAMPLES if st.button(name.capitalize())]
    st.subheader("Your own", anchor=False)
    file = st.file_uploader("A GTFS feed (.zip), a scenario (.zip) or a benchmark instance (.inp)", ["zip", "inp"])
    if pressed:
        return load_scenario(SAMPLE_PREFIX + pressed[0])
    return _uploaded(file) if file else None


def _uploaded(file: UploadedFile) -> Scenario | None:
    upload = Upload(file.name, file.getvalue())
    if not upload.is_feed():
        if st.session_state.get("opened_upload") == file.file_id:
            return None
        scenario = upload.scenario()
        st.session_state["opened_upload"] = file.file_id
        return scenario
    days = _service_days(file.file_id, upload)
    dates = sorted(day for day, trips in days.items() if trips)
    day = st.selectbox(
        "Day to plan",
        dates,
        dates.index(default_day(days)),
        format_func=lambda day: f"{day} · {day:%A} · {days[day]:,} trips",
        key=f"day_{file.file_id}",
    )
    if not st.button("Import this day", type="primary"):
        return None
    with st.spinner("Importing the timetable"):
        return upload.scenario(day)


@st.cache_data(max_entries=8, show_spinner="Reading the feed's calendar")
def _service_days(file_id: str, _upload: Upload) -> dict[datetime.date, int]:
    return _upload.service_days()


def _describe(visit: Visit) -> None:
    scenario = visit.scenario
    st.subheader(plain(scenario.name), anchor=False)
    facts = f"{scenario.n_trips:,} trips"
    if isinstance(scenario, Timetabled):
        facts += f" · lines: {scenario.trips.line.nunique()} · {scenario.trips.km.sum():,.0f} km in service"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(facts, width="stretch")
        if st.button("See the plan", type="primary"):
            st.switch_page(plan.page())
        st.download_button(
            "Scenario",
            lambda: pack(scenario_files(scenario)),
            f"{file_stem(scenario.name)}.zip",
            "application/zip",
            on_click="ignore",
            icon=":material/download:",
        )
    if isinstance(scenario, Timetabled) and (guesses := scenario.settings.guesses):
        st.warning(
            "**These are guesses, and every plan rests on them.** To correct one, download the scenario, edit"
            " `scenario.toml`, delete its line under `[guesses]`, and upload the zip.\n"
            + "".join(f"\n- **{plain(key)}**: {plain(grounds)}" for key, grounds in guesses.items()),
            icon=":material/warning:",
        )
    if scenario.warnings:
        st.info("**Notes from reading it**\n" + "".join(f"\n- {plain(note)}" for note in scenario.warnings))
    for title, table in inventory(scenario).items():
        st.markdown(f"**{title}**")
        st.dataframe(table, hide_index=True, placeholder="–")


if __name__ == "__main__":
    from app import main

    main()
