"""The schema of ``scenario.toml``: each field's default, limits and help, defined once."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

SCENARIO_FORMAT = 1

Id = Annotated[str, Field(min_length=1)]
Count = Annotated[int, Field(ge=0, le=1_000_000)]
Amount = Annotated[float, Field(ge=0, le=1e9)]
Positive = Annotated[float, Field(gt=0, le=1e9)]
Signed = Annotated[float, Field(ge=-1e9, le=1e9)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Minutes = Annotated[float, Field(ge=0, le=1e6)]


class Table(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, populate_by_name=True, use_attribute_docstrings=True
    )


class Timetable(Table):
    trips: Id = "trips.csv"
    """The file of trips."""
    stops: Id | None = None
    """The file of stops."""


class Deadheads(Table):
    table: Id | None = None
    """The file of known distances and driving times."""
    detour: Positive = 1.3
    """Road km per km of great circle, for pairs that are not in the table."""
    speed_kmh: Positive = 28
    """Speed of an empty bus in km/h, for pairs that are not in the table."""


class Rules(Table):
    min_layover_min: Minutes = 0
    """Least minutes without driving between two trips."""
    max_wait_min: Minutes | None = None
    """A bus that would wait more minutes than this goes to its depot."""
    min_block_work_min: Minutes = 0
    """Least minutes of trips and deadheads in a block."""
    max_block_span_min: Minutes | None = None
    """Most minutes from a block's first event to its pull-in."""
    overnight_refill: bool = True
    """Whether each electric bus must be refilled at its depot before the next day's pull-out."""


class Line(Table):
    types: tuple[Id, ...]
    """The vehicle types that may run the line."""


class LineChange(Table):
    from_line: Id = Field(alias="from")
    """The line of the earlier trip."""
    to_line: Id = Field(alias="to")
    """The line of the later trip."""
    penalty: Amount = 1
    """What this change adds to the criterion `line_changes`."""
    forbidden: bool = False
    """Whether no block may make this change."""


class VehicleType(Table):
    id: Id
    """The type's name."""
    cost_per_km: Amount
    """Money per km, with diesel fuel and without electricity."""
    cost_per_day: Signed
    """Money per bus used. A negative value favours the type."""
    co2_kg_per_km: Amount
    """Tailpipe CO₂ in kg per km."""
    kwh_per_km: Amount
    """Energy per km, from the battery or in the fuel."""
    battery_kwh: Positive | None = None
    """Battery size in kWh. A type that has one is electric."""
    soc_min: Fraction = 0.2
    """The reserve, as a fraction of the battery."""
    soc_max: Fraction = 0.9
    """The fraction that counts as full."""
    charge_below: Fraction | None = None
    """By day, the bus starts charging only at or below this fraction."""
    max_charge_kw: Positive | None = None
    """The most power that the battery takes, in kW."""
    charger_kinds: tuple[Id, ...] | None = None
    """The kinds of charger that the bus can use; any, if absent."""

    @property
    def electric(self) -> bool:
        return self.battery_kwh is not None

    def accepts(self, charger: "Charger") -> bool:
        return self.electric and (self.charger_kinds is None or charger.kind in self.charger_kinds)


class Depot(Table):
    id: Id
    """The depot's name. A stop with the same id is the same place."""
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Latitude in degrees."""
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    """Longitude in degrees."""
    capacity: Count | None = None
    """The most blocks that may start here."""
    fleet: dict[Id, Count]
    """Buses of each vehicle type."""


class Charger(Table):
    id: Id
    """The charger's name."""
    at: Id
    """The stop or depot where it stands."""
    kind: Id
    """Its kind, such as plug or pantograph."""
    kw: Positive
    """Power into one battery, in kW."""
    points: Count | None = None
    """The most buses charging at once."""
    site_kw: Amount | None = None
    """The most power drawn from the grid by all points together, in kW."""
    efficiency: Annotated[float, Field(gt=0, le=1)] = 1
    """kWh into the battery per kWh from the grid."""
    connect_min: Minutes = 0
    """Minutes lost at the start of each stay."""


class TariffBand(Table):
    start: str = Field(alias="from")
    """When the band starts, as HH:MM. It holds until the next one, round the clock."""
    price: Signed
    """Money per grid kWh."""
    co2_kg_per_kwh: Amount = 0
    """CO₂ in kg per grid kWh."""


class Settings(Table):
    format: int = SCENARIO_FORMAT
    """The version of the scenario format."""
    name: str
    """The scenario's name."""
    currency: str
    """The unit of all money."""
    timetable: Timetable = Timetable()
    deadheads: Deadheads = Deadheads()
    rules: Rules = Rules()
    lines: dict[Id, Line] = {}
    line_changes: tuple[LineChange, ...] = ()
    vehicle_types: tuple[VehicleType, ...]
    depots: tuple[Depot, ...]
    chargers: tuple[Charger, ...] = ()
    tariff: tuple[TariffBand, ...] = ()
    profiles: dict[Id, dict[str, float]] = {}
    guesses: dict[Id, str] = {}
    """What an import guessed and nobody has confirmed, with its grounds. Keys are such as `rules` or `depots.ID`."""
