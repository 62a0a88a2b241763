"""Tells people through Apprise how a cycle ended, where [notify] asks for it."""

import logging
from collections.abc import Collection, Sequence
from typing import Any

from wearplan._domain.cycle import Ending
from wearplan._domain.findings import Finding
from wearplan._domain.names import counted
from wearplan._domain.secrets import resolve
from wearplan._results import wording
from wearplan._results.report.stored import Row, StoredCycle, open_cycle

_MOST_LINES = 10


def check_urls(urls: Sequence[str]) -> list[Finding]:
    """A warning for each address that could not be sent to. Nothing is sent."""
    return [Finding("warning", problem, "plant.toml") for problem in _recipients(urls)[1]]


def send_alert(ending: Ending, urls: Sequence[str], events: Collection[str]) -> list[str]:
    """Sends at most one message, and returns what the user must be told about that."""
    if not (alert := _alert(ending, events)):
        return []
    cycle, (kind, headline, lines) = ending.cycle, alert
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"... and {len(lines) - _MOST_LINES:,} more."]
    if ending.stored:
        lines.append(f"Cycle {ending.stored.cycle_id}, in {ending.request.out.resolve()}")
    date = f" as of {wording.full_day(cycle.as_of)}" if cycle.as_of else ""
    title = f"{cycle.plant or ending.request.label}{date}: {headline}"
    recipients, problems = _recipients(urls)
    return problems + [
        f"The alert could not be sent to URL {number} of [notify]: check it, and its service."
        for number, recipient in recipients.items()
        if not recipient.notify("\n".join(lines), title, kind, body_format="text")
    ]


def _alert(ending: Ending, events: Collection[str]) -> tuple[str, str, list[str]] | None:
    """Its kind in Apprise's words, its headline and its lines."""
    cycle, stored = ending.cycle, ending.stored
    if not cycle.planned:
        reasons = [str(each) for each in cycle.findings if each.severity == "error"]
        headline = {"refused": "the input was refused", "failed": "the run failed"}[cycle.status]
        return (
            ("failure", f"{headline}, so no new plan", reasons) if cycle.status in events else None
        )
    if ending.is_held_back and "failed" in events:
        return "failure", "the new plan is not live", list(ending.notes)
    if not (stored and stored.is_live):
        return None
    with open_cycle(ending.request.out, stored.cycle_id) as plan:
        lines = [
            f"{row.product}: {wording.units(row.quantity)} short by {wording.full_day(row.due)}. "
            f"{row.reason}"
            for row in new_shortages(plan)
        ]
        saving = str(wording.Saving.among(*plan.query("approaches")))
    if "shortage" in events and lines:
        return "warning", f"planned, with {counted(len(lines), 'new shortage')}", lines
    return ("success", "planned", [saving]) if "planned" in events else None


def new_shortages(plan: StoredCycle) -> list[Row]:
    """Those that the live cycle before did not have. Buying what no machine makes is none."""
    earlier = before.query("shortages") if (before := plan.live_before) else []
    known = {(row.product, row.last_day) for row in earlier if not row.is_always_bought}
    short = (row for row in plan.query("shortages") if not row.is_always_bought)
    return [row for row in short if (row.product, row.last_day) not in known]


def _recipients(urls: Sequence[str]) -> tuple[dict[int, Any], list[str]]:
    """By their place in the list, which is how messages name them: a URL may hold a token."""
    from apprise import Apprise

    logging.getLogger("apprise").disabled = True  # It quotes the URLs.
    recipients, problems = {}, []
    for number, url in enumerate(urls, 1):
        try:
            if (recipient := Apprise()).add(resolve(url)):
                recipients[number] = recipient
                continue
            reason = "Apprise cannot read it: see its list of services"
        except LookupError as error:
            reason = str(error)
        problems.append(f"No alert can go to URL {number} of [notify], since {reason}.")
    return recipients, problems
