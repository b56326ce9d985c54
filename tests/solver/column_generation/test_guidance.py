"""Plans by way of the working graphs, on the sample and on real cities."""

import csv
import math
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest

from evsp_core import check, load_scenario, solve
from evsp_core.model.scenario import resolve_weights
from evsp_core.solver.annealing.search import Annealer, search_space
from evsp_core.solver.budget import Budget, WorkBudget
from evsp_core.solver.column_generation import stages
from evsp_core.solver.column_generation.hubs import HOME, Hubs
from evsp_core.solver.column_generation.pull import Pull
from evsp_core.solver.column_generation.rows import Columns
from evsp_core.solver.flow_lp.lp import FlowLp
from evsp_core.solver.flow_lp.network import FlowNetwork
from evsp_core.solver.problem.instance import build_instance
from tests.support.random_scenarios import random_winter_scenario


def problem_of(scenario, profile):
    return build_instance(scenario).problem(resolve_weights(scenario, profile))


@pytest.fixture(scope="module")
def guided():
    network = FlowNetwork(problem_of(load_scenario("sample:sunday"), "co2"))
    space, budget = search_space(network), WorkBudget(math.inf)
    flow = FlowLp(network, budget, space.unit_cost)
    for _ in range(10):
        flow.step()
    guidance = stages.Guidance(flow, None, budget.used_s + 0.5, 0)
    rng = np.random.default_rng(0)
    leaning = guidance.dive(budget.used_s + 0.7, rng)
    return guidance.guide(leaning, budget.used_s + 0.5, rng), Annealer(space, budget, [0])


def test_a_helping_thread_changes_nothing_in_the_duals():
    network = FlowNetwork(problem_of(load_scenario("sample:sunday"), "co2"))

    def duals(n_helpers):
        flow, done = FlowLp(network, Budget(math.inf, 0), search_space(network).unit_cost), Event()
        flow.step()
        with ThreadPoolExecutor(3) as pool:
            for _ in range(n_helpers):
                pool.submit(flow.budget.tasks.help_until, done.is_set)
            try:
                generation = stages.Guidance(flow, None, 0, 0).generation
                bounds = [generation.step() for _ in range(5)]
            finally:
                done.set()
        return generation.master.duals.tolist(), bounds

    assert duals(3) == duals(0)


def test_a_block_gets_the_discounts_of_its_fleet_and_its_links():
    p = problem_of(load_scenario("sample:sunday"), "co2")
    n, pull = len(p.trips), Pull(p)

    def columns(*blocks):
        rows = np.array([row for _, trips in blocks for row in (*trips, n)], np.int32)
        fleets, sizes = np.array([(fleet, len(trips) + 1) for fleet, trips in blocks]).T.copy()
        return Columns(np.zeros(len(blocks)), fleets, sizes, rows, np.ones(len(rows)))

    pull.follow(columns((0, [0, 1]), (1, [2, 3])), np.ones(2), 1.0, np.random.default_rng(0))
    same, other_fleet, other_link = pull.of_columns(columns((0, [0, 1]), (1, [0, 1]), (0, [0, 2])))
    assert same == pytest.approx(0, abs=1e-9)
    assert other_fleet == pytest.approx(-2, abs=0.3)
    assert other_link == pytest.approx(-3, abs=0.4)  # trip 0's link, and both the fleet and the link of trip 2


def test_a_guide_runs_every_trip_once_in_blocks_that_their_batteries_last(guided):
    guide, annealer = guided
    assert sorted(trip for _, trips in guide.blocks for trip in trips) == list(range(len(annealer.problem.trips)))
    lasting = 0
    for block in guide.blocks:
        annealer.load([block])
        lasting += annealer.state.control["n_violating"] == 0
    assert lasting >= 0.9 * len(guide.blocks)


def test_only_chargers_that_can_be_full_have_tolls(guided):
    guide, annealer = guided
    p = annealer.problem
    has_room = p.chargers["points"] >= p.fleets["size"][p.fleets["electric"] > 0].sum()
    assert guide.tolls.min() >= 0
    assert not guide.tolls[has_room].any()


@pytest.mark.parametrize("seed", range(12))
def test_a_relaxed_stay_reaches_at_least_the_level_that_the_curve_gives(seed):
    p = problem_of(random_winter_scenario(seed), "cost")
    fleet = int(p.fleets["electric"].argmax())
    hubs, curve = Hubs(p, fleet, 64, is_relaxed=True), p.curves[fleet, : p.fleets["n_steps"][fleet]]
    kwh = start = np.linspace(0, p.fleets["usable_kwh"][fleet], 50)
    for minutes in range(1, 40):
        for _ in range(60):
            kw = np.min([np.where(kwh >= step["from_kwh"], step["kw"], np.inf) for step in curve] or np.inf, axis=0)
            kwh = np.minimum(kwh + np.minimum(kw, hubs.kw[HOME]) / 3600, start[-1])
        steps, slack = hubs.gain_steps[HOME, minutes], hubs.kw[HOME] / 3600  # of simulating by the second
        first, last = (start / hubs.level_kwh + 1e-9).astype(int), ((kwh - slack) / hubs.level_kwh).astype(int)
        assert (last - first <= (steps["levels"] * (last[:, None] <= steps["top"])).sum(axis=1)).all()


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("city", "profile", "above", "gap"),
    [("sample-weekday", "co2", 0.015, 0.05), ("wejherowo-winter", "green", 0.005, 0.025)],
)
def test_where_batteries_bind_plan_and_bound_are_near_the_best_known(
    city, profile, above, gap, shared, fast_path, outside_check, tmp_path
):
    with (shared / "scenarios/best_known.csv").open(encoding="utf-8") as file:
        best = next(row for row in csv.DictReader(file) if (row["scenario"], row["profile"]) == (city, profile))
    plan = fast_path(load_scenario(shared / "scenarios" / city), profile, 30)
    plan.save(tmp_path / "plan")
    assert outside_check(shared / "scenarios" / city, tmp_path / "plan") == ""
    assert float(best["bound"]) < plan.bound <= float(best["objective"])
    assert plan.objective <= (1 + above) * float(best["objective"])
    assert plan.gap <= gap


@pytest.mark.thorough
@pytest.mark.parametrize("limits", [None, {"blocks": 60}])
def test_five_threads_report_only_valid_plans_and_a_bound_under_them(limits):
    scenario, updates = load_scenario("sample:sunday"), []
    plan = solve(scenario, "co2", limits=limits, time_limit=12, threads=5, on_update=updates.append)
    reported = {id(update.plan.events): update.plan for update in updates if update.plan}
    assert all(check(scenario, own) == [] for own in reported.values())
    assert max(update.bound for update in updates if update.bound is not None) <= plan.objective
