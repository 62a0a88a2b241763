"""What a valid plan may do, but the floor should know of."""

from collections.abc import Iterator, Sequence

from wearplan._domain.calendar import Recurrence
from wearplan._domain.findings import Finding
from wearplan._domain.names import quote
from wearplan._domain.outcome import Outcome, ScheduleRow
from wearplan._domain.plant import Plant
from wearplan._domain.tools import TOOLROOM
from wearplan._results import wording

_MINUTE = 60  # seconds


def plan_warnings(plant: Plant, outcome: Outcome) -> Iterator[Finding]:
    """One for each job by the calendar that starts after it is due."""
    begun = {(each.name, n) for each in plant.machines for n in range(len(each.under_way))}
    begun |= {(TOOLROOM, n) for n in range(sum(bool(each.in_service) for each in plant.tools))}
    own = [r for r in outcome.schedule if r.period > 1 or (r.machine, r.position - 1) not in begun]
    own.sort(key=lambda row: row.start_at.timestamp())
    return (Finding("warning", message) for message in _late_jobs(plant, own))


def _late_jobs(plant: Plant, work: Sequence[ScheduleRow]) -> Iterator[str]:
    dues: dict[tuple[str, str | None], Recurrence] = {
        (machine.name, part.name): part.recurs
        for machine in plant.machines
        for part in machine.components
        if part.recurs
    }
    dues |= {(TOOLROOM, tool.name): tool.recurs for tool in plant.tools if tool.recurs}

    def due(machine: str, name: str | None) -> str:
        is_tool = machine == TOOLROOM and plant.tools
        job = (
            f"service of {quote(name)}" if is_tool else f"job on {quote(name)} of {quote(machine)}"
        )
        return f"the {job} is due by {wording.clock(dues[machine, name].due)}"

    for row in work:
        if recurs := dues.get(key := (row.machine, row.component)):
            if row.start_at.timestamp() > recurs.due.timestamp() + _MINUTE:
                yield f"{due(*key)}, but starts only on {wording.clock(row.start_at)}"
            dues[key] = recurs.after_a_job(row.start_at)
    for key, recurs in dues.items():
        if recurs.due.timestamp() + _MINUTE < plant.horizon.end.timestamp():
            yield f"{due(*key)}, but falls after the horizon, which has no hours left for it"
