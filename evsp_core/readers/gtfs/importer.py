"""The steps from a feed to a scenario."""

import datetime
import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from evsp_core.model.errors import Fault, InputError, suggest
from evsp_core.model.scenario import Timetabled
from evsp_core.readers.findings import examples
from evsp_core.readers.gtfs.calendar import WEEKDAYS, Calendar, default_day, no_service, read_calendar
from evsp_core.readers.gtfs.distances import trip_km
from evsp_core.readers.gtfs.feed import Feed, open_feed, tidy_name
from evsp_core.readers.gtfs.frequencies import expand, read_frequencies, runs_per_trip
from evsp_core.readers.gtfs.guesses import guess_settings
from evsp_core.readers.gtfs.stops import merge_into_terminals
from evsp_core.readers.gtfs.trips import FeedTrips, read_trips

_UNDATED = "a service_id that the calendar lacks"


@dataclass(frozen=True)
class _Service:
    """A feed's bus service on all its days."""

    everything: FeedTrips
    calendar: Calendar
    periods: pd.DataFrame
    trips_per_day: dict[datetime.date, int]


@dataclass(frozen=True)
class FeedOverview:
    """What there is to choose from, before an import."""

    trips_per_day: dict[datetime.date, int]
    calendar: Calendar
    trips: pd.Series  # by service_id and line

    def lines_on(self, date: datetime.date) -> dict[str, int]:
        """The number of trips of each line."""
        running = self.trips.index.get_level_values("service_id").isin(self.calendar.services_on(date))
        return self.trips[running].groupby("line").sum().astype(int).to_dict()


def overview(feed: str | os.PathLike[str]) -> FeedOverview:
    with open_feed(feed) as opened:
        service = _read_service(opened)
    usable = service.everything.trips[service.everything.trips.flaw == ""]
    trips = runs_per_trip(usable, service.periods).groupby([usable.service_id, usable.line]).sum()
    return FeedOverview(service.trips_per_day, service.calendar, trips)


def service_days(feed: str | os.PathLike[str]) -> dict[datetime.date, int]:
    """How many bus trips ``import_gtfs`` gives on each date that has any, in order of date."""
    return overview(feed).trips_per_day


def import_gtfs(
    feed: str | os.PathLike[str], date: datetime.date | None = None, lines: Collection[str] = ()
) -> Timetabled:
    """The bus trips of one day, by default an ordinary busy weekday, on these lines or else on all. Raises InputError.

    What was left out or estimated is told in ``.warnings``, and what was guessed in ``.settings.guesses``.
    """
    with open_feed(feed) as opened:
        warnings = opened.findings.warnings
        service = _read_service(opened)
        if date is None:
            date = default_day(service.trips_per_day)
            weekday = WEEKDAYS[date.weekday()].title()
            warnings.append(f"No date was given, so this is {weekday} {date}, an ordinary busy day of the feed.")
        if date not in service.trips_per_day:
            raise no_service(date, service.trips_per_day, opened.source)
        trips = service.everything.trips
        trips = trips[trips.service_id.isin(service.calendar.services_on(date)) | (trips.flaw == _UNDATED)]
        if lines:
            running = sorted(trips.line[trips.flaw == ""].unique())
            if absent := [line for line in lines if line not in running]:
                problem = f"the line has no trip on {date}"
                raise InputError(
                    *(Fault(problem, suggest(name, running), opened.source, "", "line", name) for name in absent)
                )
            trips = trips[trips.line.isin(list(lines))]
            warnings.append(f"Only {len(set(lines))} of the day's {len(running)} lines were imported.")
        warnings += _left_out(trips)
        trips = trips[trips.flaw == ""]
        trips = expand(trips.assign(km=trip_km(opened, trips, service.everything)), service.periods)
        operator, timezone = _read_agency(opened)

    if len(instant := trips.trip_id[trips.arrival_s == trips.departure_s]):
        warnings.append(f"Trips that take no time are kept as they are: {len(instant):,} ({examples(instant)}).")
    trips, stops = _between_terminals(trips, service.everything.stops)
    return Timetabled(
        guess_settings(f"{operator}, {date}", timezone, trips, stops),
        trips,
        stops.rename_axis("stop_id").reset_index()[["stop_id", "name", "lat", "lon"]],
        pd.DataFrame({"from": [], "to": [], "km": [], "minutes": []}).astype({"from": str, "to": str}),
        tuple(warnings),
    )


def _read_service(feed: Feed) -> _Service:
    everything = read_trips(feed)
    trips = everything.trips
    calendar = read_calendar(feed, trips.service_id)
    trips.loc[~trips.service_id.isin(list(calendar.days)), "flaw"] = _UNDATED
    usable = trips[trips.flaw == ""]
    periods = read_frequencies(feed, usable.index, everything.all_ids)
    days = calendar.trips_per_day(runs_per_trip(usable, periods).groupby(usable.service_id).sum().to_dict())
    if not days:
        remedy = " ".join([*_left_out(trips), "Check the feed's trips and calendar, or use another feed."])
        raise InputError(Fault("no usable bus trip runs on any day", remedy, feed.source))
    return _Service(everything, calendar, periods, days)


def _left_out(trips: pd.DataFrame) -> list[str]:
    return [
        f"Trips left out for {flaw}: {len(flawed):,} ({examples(flawed.index)})."
        for flaw, flawed in trips[trips.flaw != ""].groupby("flaw")
    ]


def _read_agency(feed: Feed) -> tuple[str, str]:
    """A name for the operator or operators, and their time zone."""
    agencies = feed.table("agency.txt", ("agency_name",), ("agency_timezone",), needed=False).cells
    feed.findings.raise_faults()
    names = [tidy_name(name) for name in agencies.agency_name.unique() if name] or [Path(feed.source).stem]
    return names[0] + (" and others" if len(names) > 1 else ""), next(iter(agencies.agency_timezone), "")


def _between_terminals(trips: pd.DataFrame, stops: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scenario's table of trips, in order of departure, and its terminals by stop_id."""
    terminal = merge_into_terminals(pd.concat([trips.from_stop, trips.to_stop]), stops)
    trips = trips.sort_values(["departure_s", "arrival_s", "trip_id"], ignore_index=True)
    table = trips[["trip_id", "line"]].assign(
        from_stop=trips.from_stop.map(terminal),
        to_stop=trips.to_stop.map(terminal),
        departure_s=trips.departure_s.astype(np.int64),
        arrival_s=trips.arrival_s.astype(np.int64),
        km=trips.km,
        types=[()] * len(trips),
        block_id=trips.block_id,
        energy_factor=1.0,
        min_layover_min=np.nan,
    )
    return table, stops.loc[list(dict.fromkeys(terminal.values()))]
