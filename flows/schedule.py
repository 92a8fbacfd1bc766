"""What ties scheduled runs together: the event of a changed bundle, and missed runs."""

from datetime import UTC, datetime

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.context import FlowRunContext
from prefect.events import emit_event

from dgcc.pipeline.build import Built

BUNDLE_CHANGED = "dgcc.bundle.changed"
# Prefect's scheduler tags its runs so. A run that someone asked for is never skipped.
SCHEDULED_TAG = "auto-scheduled"


def announce_change(built: Built) -> None:
    """Emit the event on which the `optimise` deployment solves this one bundle.

    Only a deployment's run emits it: a bundle built at someone's terminal may be nowhere that
    the workers can read.
    """
    context = FlowRunContext.get()
    if context and context.flow_run and context.flow_run.deployment_id:
        emit_event(
            BUNDLE_CHANGED,
            resource={"prefect.resource.id": f"dgcc.bundle.{built.manifest['name']}"},
            payload={
                "path": str(built.path.resolve()),
                "content_hash": built.manifest["content_hash"],
            },
        )


def is_made_up_for() -> bool:
    """Whether this is a scheduled run, and another has begun and completed since it was due.

    After days of downtime the first late run does the work, and the rest have nothing to add.
    """
    context = FlowRunContext.get()
    run = context.flow_run if context else None
    if run is None or SCHEDULED_TAG not in run.tags:
        return False
    since_due = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": [run.deployment_id]},
            "start_time": {"after_": run.expected_start_time, "before_": datetime.now(UTC)},
            "state": {"name": {"any_": ["Completed"]}},
        }
    )
    with get_client(sync_client=True) as client:
        return bool(client.read_flow_runs(flow_run_filter=since_due, limit=1))
