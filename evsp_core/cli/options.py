"""The arguments and flags that commands share, and the reading of their values."""

import datetime
import math
from enum import StrEnum
from typing import Annotated, Any

import typer

from evsp_core.model.criteria import CRITERIA, PROFILES, Weights, valid_weights
from evsp_core.model.errors import Fault, InputError
from evsp_core.model.measures import Limits, valid_limits

SCENARIO_HELP = "A scenario folder, its .toml, a zip, a workbook, an .inp file, or sample:weekday|saturday|sunday."
VARY_HELP = (
    "Once or twice. Knobs: electric_share (0 to 1), and the factors consumption, battery, charger_kw, charger_points,"
    " electricity_price, diesel_km_cost and grid_co2."
)


class Method(StrEnum):
    AUTO = "auto"
    MILP = "milp"


def _work(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(Fault("not an amount of work", "Give a number above 0.", field="--work-limit", value=value))
    return value


def seconds(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(Fault("not a length of time", "Give seconds, above 0.", field="--time-limit", value=value))
    return value


def _fraction(value: float) -> float:
    if not 0 <= value <= 1:
        raise InputError(Fault("not a fraction", "Give 0 to 1, such as 0.01 for 1%.", field="--gap", value=value))
    return value


ScenarioArgument = Annotated[str, typer.Argument(metavar="SCENARIO", help=SCENARIO_HELP, show_default=False)]
OUT = typer.Option("--out", metavar="DIR", help="A new or empty folder, or one that this command wrote before.")
Profile = Annotated[
    str | None,
    typer.Option(metavar="P", help=f"{', '.join(PROFILES)} or one of the scenario's. Default: cost (.inp: published)."),
]
WeightFlags = Annotated[
    list[str] | None,
    typer.Option("--weight", metavar="KEY=W", help=f"In place of a profile; repeat it. Keys: {', '.join(CRITERIA)}."),
]
LimitFlags = Annotated[
    list[str] | None, typer.Option("--limit", metavar="KEY=MAX", help="A cap on a criterion, or on cost; repeat it.")
]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="S", callback=seconds, help="Seconds of wall time for one solve, loading included. Default: 30."
    ),
]
WorkLimit = Annotated[
    float | None,
    typer.Option(
        metavar="W",
        callback=_work,
        help="In place of a time limit, for the same plan each time. 1 is about a second on one core.",
    ),
]
Gap = Annotated[
    float, typer.Option(metavar="G", callback=_fraction, help="Stop once proven within this fraction of the best.")
]
Seed = Annotated[int, typer.Option(metavar="N", min=0, max=2**31 - 1, help="Seed of the search.")]
Threads = Annotated[int | None, typer.Option(metavar="N", min=1, help="Cores to use. Default: chosen by the solver.")]


def chosen_weights(profile: str | None, flags: list[str] | None) -> str | Weights | None:
    """The profile's name, the weights, or None for the scenario's default."""
    if not flags:
        return profile
    if profile is not None:
        raise InputError(Fault("--profile and --weight exclude each other", "Give one of them."))
    return valid_weights({key: _number(text) for key, text in _pairs(flags, "--weight", "blocks=100").items()})


def chosen_limits(flags: list[str] | None) -> Limits:
    return valid_limits({key: _number(text) for key, text in _pairs(flags or [], "--limit", "co2_kg=8000").items()})


def varied(flags: list[str] | None, preset: str | None) -> str | dict[str, list[Any]]:
    """The name of a ready-made sweep, or the settings of each knob."""
    if bool(flags) == (preset is not None):
        raise InputError(Fault("a sweep needs --vary or --preset, and not both", "Try --vary battery=1,1.5,2."))
    pairs = _pairs(flags or [], "--vary", "battery=1,1.5,2")
    return preset or {knob: [_number(value) for value in text.split(",")] for knob, text in pairs.items()}


def _pairs(flags: list[str], option: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for flag in flags:
        key, equals, text = (part.strip() for part in flag.partition("="))
        if not equals:
            raise InputError(Fault("not of the form KEY=VALUE", f"Write it as {example}.", field=option, value=flag))
        if key in pairs:
            raise InputError(Fault(f"{key} is given twice", "Give it once.", field=option, value=flag))
        pairs[key] = text
    return pairs


def _number(text: str) -> float | str:
    """What is no number stays text, to be named along with any other fault."""
    try:
        return float(text)
    except ValueError:
        return text


def require_one_limit(time_limit: float | None, work_limit: float | None) -> None:
    if time_limit is not None and work_limit is not None:
        raise InputError(Fault("--time-limit and --work-limit exclude each other", "Give one of them."))


def profile_names(text: str) -> list[str]:
    names = list(dict.fromkeys(filter(None, map(str.strip, text.split(",")))))
    if not names:
        raise InputError(Fault("no profile is named", "List them as F1,F2,cost.", field="--profiles", value=text))
    return names


def service_date(text: str | None) -> datetime.date | None:
    try:
        return None if text is None else datetime.date.fromisoformat(text)
    except ValueError as error:
        raise InputError(Fault("not a date", "Write it as YYYY-MM-DD.", field="--date", value=text)) from error
