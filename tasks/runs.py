"""A run's beginning and end."""

import logging
from itertools import groupby
from uuid import UUID

from prefect import get_client, get_run_logger
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId, FlowRunFilterParentFlowRunId
from prefect.events import emit_event
from prefect.states import Crashed, State

from pvassay.state import news, partitions, standing, summary
from pvassay.state.outcome import Outcome
from pvassay.state.scope import Branch
from pvassay.store import database, runs, staging
from pvassay.store.runs import News
from pvassay.tasks.base import Run, step

_MOST_SUBJECTS_IN_AN_EVENT = 200
_MOST_PROBLEMS_IN_THE_LOG = 100


@step("open the study")
def begin_run(run: Run) -> None:
    """Create or migrate the database, and clear up after a run that was killed."""
    staging.clear(run.study)
    database.prepare(run.study)
    for crashed in runs.begin(run.study, run.id):
        get_run_logger().warning("Run %s never ended; this one does what it left", crashed)
        _mark_crashed(UUID(crashed))


@step("find what is stale")
def find_branches(run: Run) -> list[Branch]:
    """The branches that have work to do."""
    pending = partitions.pending(run.study, run.backfill)
    return [branch for branch, analyses in partitions.BRANCHES.items() if pending.keys() & set(analyses)]


@step("announce what is new")
def finish_run(run: Run, mishaps: list[str]) -> Outcome:
    """Emit an event for each topic with news, and record the run's end."""
    with database.reading(run.study):
        findings = news.findings(run.study)
        fresh = runs.unannounced(run.study, findings)
        problems = tuple(dict.fromkeys([*standing.problems(run.study), *mishaps]))
        done = tuple(summary.of_run(run.study, run.id))
    for topic, items in groupby(fresh, key=lambda finding: finding.topic):
        _announce(run, topic, list(items))
    for line in (*done, *problems[:_MOST_PROBLEMS_IN_THE_LOG]):
        get_run_logger().log(logging.ERROR if line in problems else logging.INFO, "%s", line)
    runs.finish(run.study, run.id, findings, failed=bool(problems))
    return Outcome(run.id, done, tuple(finding.message for finding in fresh), problems)


def _announce(run: Run, topic: str, items: list[News]) -> None:
    text = " ".join(summary.shortened(item.message for item in items))
    get_run_logger().info("New: %s", text)
    emit_event(
        event=f"pvassay.{topic}",
        resource={
            "prefect.resource.id": f"pvassay.study.{run.study.folder.name}",
            "prefect.resource.name": run.study.name,
        },
        payload={
            "summary": text,
            "count": len(items),
            "subjects": [item.subject for item in items[:_MOST_SUBJECTS_IN_AN_EVENT]],
            "folder": str(run.study.folder),
        },
    )


def _mark_crashed(flow_run: UUID) -> None:
    """A killed process tells no one, and would show as running in the UI for ever."""
    state: State[None] = Crashed(message="The process was killed. The next run did what it left.")
    itself = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run]))
    subflows = FlowRunFilter(parent_flow_run_id=FlowRunFilterParentFlowRunId(any_=[flow_run]))
    with get_client(sync_client=True) as client:
        for wanted in (subflows, itself):
            for found in client.read_flow_runs(flow_run_filter=wanted):
                if found.state and not found.state.is_final():
                    client.set_flow_run_state(found.id, state, force=True)
