"""The arrays that one search works on. Compiled code calls them ``s``, and allocates nothing itself."""

from typing import NamedTuple

import numpy as np

from evsp_core.solver._numba import by_reference
from evsp_core.solver.problem.arrays import DAY_MIN, FLEET, Array, Record, record

NO_CHARGER = -1
# Whether a link calls at the home depot: before its chargers, after them, or between the two.
STRAIGHT, DEPOT_FIRST, DEPOT_LAST, DEPOT_BETWEEN = range(4)
MAX_FRAMES = 12  # blocks in one move
MAX_LABELS = 8  # non-dominated ways to reach one trip

# violation is how far the block is from keeping the rules, in kWh and minutes. changed marks a block that the best
# schedule lacks; in a candidate, it is the row that the candidate would replace. paid_s leaves out the trips.
# The tolls for its charges are no part of its cost.
BLOCK = record("fleet n_trips n_charges changed paid_s empty_s", "cost violation empty_km tolls")
# second is a further charger. Charges that start before leaves_s are at the first.
ROUTE = record("charger second via leaves_s")
# link counts from the pull-out; the one after the pull-in is the night. A charge of 0 kWh only holds its point.
CHARGE = record("link charger start_s end_s watts", "kwh")
TOTALS = record("n_blocks", "cost")


@by_reference
class Schedule(NamedTuple):
    """Blocks, a row each. The rows in use come first; the last MAX_FRAMES hold a move's candidates."""

    blocks: Array
    trips: Array
    routes: Array
    charges: Array
    totals: Record


# A link of the block being evaluated. to_ is the drive to its charger (all of it, if there is none), on_ the rest, and
# mid_ the part of that up to a second charger. stay_s is the time for charging on the way out or home, and second_s the
# part of a link's time that its second charger gets; 0 stands for the usual.
LEG = record(
    "origin destination opens_s closes_s max_drive_s charger second via to_s on_s mid_s stay_s second_s leaves_s",
    "to_km on_km to_kwh on_kwh mid_kwh trip_kwh",
)
# Energy to be had at one price and one power. Offers of one stay follow each other without a break.
# is_due marks one that the bus must stop for. With is_paid the driver's time counts, and with is_late that is least if
# the bus comes as late as it can. Under a charge curve, cheaper_kwh is the level that earlier offers give for less,
# most_kwh the highest level after this one, level_kwh the level at which its purchase starts, and used_kwh what the bus
# has used by then.
OFFER = record(
    "link charger stay start_s end_s is_due is_paid is_late",
    "kw price rank left_kwh bought_kwh cheaper_kwh most_kwh level_kwh used_kwh",
)
LABEL = record("parent charger second via start_s", "cost most_kwh least_kwh")
# The best ways found for one block, with their cost and violation when they were last evaluated.
MEMO = record("visits", "cost violation")
WAY = record("charger second via stay_s second_s")
SLOT = record("buses watts")
TOLL = record(
    "until_min", "so_far"
)  # the minute at which the toll next changes, and the sum over those before this one


@by_reference
class Workspace(NamedTuple):
    """What evaluating a block needs: the chargers' bookings, and scratch arrays."""

    bookings: Array  # SLOT by [charger, minute of the day]
    tolls: Array  # TOLL by [charger, minute of the day or its end]
    legs: Array
    offers: Array
    tank: Array  # offers on board, the cheapest last
    charges: Array  # of the ways that are being tried
    labels: Array  # [link, MAX_LABELS]
    stays: Array  # lengths of a stay that are worth trying
    memos: Array  # by fleet and set of trips; empty unless the problem is tiny
    ways: Array  # [memo, link]; the last row is scratch
    effort: Array  # since the last slice: the links whose charging was planned, and those that were labelled


# level is the criterion's value now. The problem's costs include the multiplier for each unit of it, and each unit
# over the cap (most) costs the penalty besides.
LIMIT = record("", "most level level_before multiplier penalty link_per_s paid_per_s per_changed_link")


@by_reference
class Caps(NamedTuple):
    """For each capped criterion, the costs of the Problem that has it as its only weight."""

    limits: Array
    fleets: Array
    trip_cost: Array
    lines: Array
    change_cost: Array
    running_price: Array  # the tariff, summed up to each minute


def blank_caps(count: int, n_trips: int = 0, n_fleets: int = 0, n_lines: int = 0) -> Caps:
    return Caps(
        np.zeros(count, LIMIT),
        np.zeros((count, n_fleets), FLEET),
        np.zeros((count, n_trips, n_fleets)),
        np.zeros((count, n_trips), np.int32),
        np.zeros((count, n_lines, n_lines)),
        np.zeros((count, DAY_MIN + 1)),
    )


# A block in an exchange. Its middle is the trips from cut up to rejoin, and it takes the middle of another frame.
# overhead is what its battery adds to its cost and tolls; middle_s and service_s are its time on trips.
FRAME = record("block cut rejoin takes middle_s service_s", "surcharge outer_cost overhead")
ENTRY = record("exact", "cost noise")  # of the assignment's matrix: one block's middle in another's frame
COLUMN = record("row previous seen", "row_price price slack")  # of the Hungarian method
# n_placed and wait_cost_per_s are first fit's. toll_share of the blocks' tolls counts when a move is judged.
# foresight is the share of a block's overhead that an exchange expects it to have with another middle.
CONTROL = record(
    "n_frames n_violating extra_buses thorough n_placed",
    "temperature penalty bus_penalty violation wait_cost_per_s toll_share foresight",
)


@by_reference
class Search(NamedTuple):
    current: Schedule
    best: Schedule  # the cheapest so far that keeps every rule and cap; its total is without the caps' multipliers
    work: Workspace
    caps: Caps
    block_of: Array
    used: Array  # blocks per fleet
    neighbours: Array  # [trip, 0 for before and 1 for after, rank]: trips that link well with it, or -1
    frames: Array
    entries: Array
    middle_cost: Array  # [frame, fleet]; NaN until needed
    columns: Array
    random: Array
    control: Record
