"""Scenarios, runs and their best plans, shared by the dashboard and the worker."""

import json
import sqlite3
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from evsp_core.model.criteria import Weights, valid_weights
from evsp_core.model.errors import Fault, InputError
from evsp_core.model.plan import Plan
from evsp_core.model.scenario import Scenario
from evsp_core.readers.plans import parse_plan
from evsp_core.readers.scenario_files import parse_scenario, scenario_files
from evsp_core.runs.archives import fingerprint, pack, unpack
from evsp_core.runs.database import STORE_FILE, damaged, default_home, prepare, transaction
from evsp_core.runs.run import Purpose, Run, State

_RUNS = "SELECT runs.*, revision, criteria FROM runs LEFT JOIN plans ON run_id = id"
_STOP = """UPDATE runs SET stop_requested = 1, state = CASE state WHEN 'queued' THEN 'stopped' ELSE state END
           WHERE state IN ('queued', 'running') AND visitor = ? AND purpose = ?"""
_SAVE_PLAN = """INSERT INTO plans VALUES (?, 1, ?, ?) ON CONFLICT (run_id)
                DO UPDATE SET revision = revision + 1, criteria = excluded.criteria, archive = excluded.archive"""


class Store:
    def __init__(self, home: Path | None = None) -> None:
        self.home = home or default_home()
        self.path = self.home / STORE_FILE
        prepare(self.path)

    def add_scenario(self, scenario: Scenario) -> str:
        """Keep a scenario and return its id, which only depends on its files."""
        files = scenario_files(scenario)
        scenario_id = fingerprint(files)
        row = (scenario_id, scenario.name, json.dumps(scenario.warnings), pack(files))
        self._write("INSERT OR REPLACE INTO scenarios VALUES (?, ?, ?, ?)", *row)
        return scenario_id

    def scenario(self, scenario_id: str) -> Scenario:
        rows = self._read("SELECT warnings, archive FROM scenarios WHERE id = ?", scenario_id)
        if not rows:
            raise InputError(Fault("the store no longer has this scenario", "Load it again.", file=str(self.path)))
        scenario = parse_scenario(self._unpack(rows[0]["archive"]))
        return replace(scenario, warnings=tuple(json.loads(rows[0]["warnings"])))

    def submit(
        self,
        scenario_id: str,
        weightings: Sequence[Weights],
        *,
        visitor: str,
        purpose: Purpose,
        time_limit_s: float,
        start: Plan | None = None,
    ) -> list[int]:
        """Queue a run for each set of weights, in place of what this visitor asked before for the same purpose."""
        insert = """INSERT INTO runs (scenario_id, visitor, purpose, weights, time_limit_s, state)
                    VALUES (?, ?, ?, ?, ?, 'queued') RETURNING id"""
        rows = [(scenario_id, visitor, purpose, json.dumps(valid_weights(w)), time_limit_s) for w in weightings]
        first_plan = _plan_row(start) if start else None
        with transaction(self.path, write=True) as db:
            db.execute(_STOP, (visitor, purpose))
            run_ids = [db.execute(insert, row).fetchall()[0]["id"] for row in rows]
            if first_plan:
                db.executemany(_SAVE_PLAN, [(run_id, *first_plan) for run_id in run_ids])
        return run_ids

    def stop(self, visitor: str, purpose: Purpose) -> None:
        """Take a visitor's runs off the queue, and ask the one under way to end with its best plan."""
        self._write(_STOP, visitor, purpose)

    def hand_over(self, visitor: str, successor: str) -> None:
        self._write("UPDATE runs SET visitor = ? WHERE visitor = ?", successor, visitor)

    def run(self, run_id: int) -> Run | None:
        return next(iter(self._runs("WHERE id = ?", run_id)), None)

    def runs(self, scenario_id: str) -> list[Run]:
        """The runs of a scenario, the newest first."""
        return self._runs("WHERE scenario_id = ? ORDER BY id DESC", scenario_id)

    def plan(self, run_id: int) -> Plan | None:
        rows = self._read("SELECT archive FROM plans WHERE run_id = ?", run_id)
        return parse_plan(self._unpack(rows[0]["archive"])) if rows else None

    def claim(self) -> Run | None:
        """Mark the next run of the queue as running, and return it."""
        following = "SELECT id FROM runs WHERE state = 'queued' ORDER BY purpose != 'plan', id LIMIT 1"
        if not self._read(following):  # an idle worker takes no write lock
            return None
        claimed = self._write(f"UPDATE runs SET state = 'running' WHERE id = ({following}) RETURNING id")
        return self.run(claimed[0]["id"]) if claimed else None

    def report(self, run_id: int, stage: str, seconds: float, bound: float | None) -> None:
        self._write("UPDATE runs SET stage = ?, seconds = ?, bound = ? WHERE id = ?", stage, seconds, bound, run_id)

    def save_plan(self, run_id: int, plan: Plan) -> None:
        self._write(_SAVE_PLAN, run_id, *_plan_row(plan))

    def finish(self, run_id: int, state: State, reason: str = "") -> None:
        self._write("UPDATE runs SET state = ?, reason = ? WHERE id = ?", state, reason, run_id)

    def finish_all(self, old: State, new: State, reason: str) -> int:
        """End every run that is in one state, and return how many there were."""
        return len(self._write("UPDATE runs SET state = ?, reason = ? WHERE state = ? RETURNING id", new, reason, old))

    def _runs(self, condition: str, *values: object) -> list[Run]:
        rows = self._read(f"{_RUNS} {condition}", *values)
        try:
            return [_run(row) for row in rows]
        except (ValueError, TypeError) as error:
            raise damaged(self.path, error) from error

    def _unpack(self, archive: bytes) -> dict[str, bytes]:
        try:
            return unpack(archive)
        except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError) as error:
            raise damaged(self.path, error) from error

    def _read(self, query: str, *values: object) -> list[sqlite3.Row]:
        with transaction(self.path) as db:
            return db.execute(query, values).fetchall()

    def _write(self, statement: str, *values: object) -> list[sqlite3.Row]:
        with transaction(self.path, write=True) as db:
            return db.execute(statement, values).fetchall()


def _plan_row(plan: Plan) -> tuple[str, bytes]:
    return json.dumps(plan.criteria), pack(plan.files())


def _run(row: sqlite3.Row) -> Run:
    decoded = {
        "purpose": Purpose(row["purpose"]),
        "state": State(row["state"]),
        "weights": json.loads(row["weights"]),
        "stop_requested": bool(row["stop_requested"]),
        "revision": row["revision"] or 0,
        "criteria": json.loads(row["criteria"] or "{}"),
    }
    return Run(**(dict(row) | decoded))
