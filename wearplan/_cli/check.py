"""`wearplan check`: read a plant as `plan` would, say what was found, and write nothing."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import TYPE_CHECKING

from wearplan._cli.console import heading, print_findings, print_table, say
from wearplan._cli.options import AsOfOption, OutOption, PlantArgument, SetOption, results_folder
from wearplan._domain.findings import Finding, InputError
from wearplan._domain.names import amount, counted
from wearplan._domain.plant import Component
from wearplan._domain.tools import TOOLROOM, Tool

if TYPE_CHECKING:
    from wearplan._input.wear.diagnose import Diagnosis
    from wearplan._pipeline import Reading


def check(
    plant: PlantArgument,
    out: OutOption = None,
    as_of: AsOfOption = None,
    overrides: SetOption = None,
) -> None:
    """Read and validate a plant, and show its wear rates. Writes nothing."""
    from wearplan._pipeline import read_plant

    try:
        reading = read_plant(plant, as_of, overrides or [], results_folder(plant, out))
    except InputError as error:
        print_findings(error.findings, ("info",))
        raise
    say("What was read", "bold")
    print_findings(reading.findings, ("info",))
    _print_horizon(reading)
    _print_rates(reading)
    _print_conditions(reading)
    _print_lives(reading)
    _print_diagnoses(reading)
    _print_verdict(reading.findings)


def _print_horizon(reading: "Reading") -> None:
    plant = reading.plant
    periods = counted(len(plant.periods), reading.settings.horizon.period)
    first, last = plant.periods[0].start, plant.periods[-1].end - timedelta(seconds=1)
    demand = [sum(product.demand) for product in plant.products]
    heading(f"{plant.name} as of {reading.as_of:%Y-%m-%d %H:%M} ({reading.settings.timezone})")
    say(f"Horizon: {periods}, {first:%Y-%m-%d} to {last:%Y-%m-%d}.")
    say(
        f"Demand: {amount(sum(demand))} units, for {sum(map(bool, demand))} of "
        f"{counted(len(demand), 'product')}, on {counted(len(plant.machines), 'machine')}."
    )


def _print_rates(reading: "Reading") -> None:
    if not reading.wear.rates:
        return
    heading("Wear rates, in condition points a unit")
    print_table(
        ["machine", "component", "product", "band", "rate", "95% interval", "source"],
        [
            [
                *(rate.machine, rate.component, rate.product, rate.band),
                _figure(rate.wear_per_unit),
                "-" if rate.high is None else f"{_figure(rate.low or 0)} to {_figure(rate.high)}",
                rate.source,
            ]
            for rate in reading.wear.rates
        ],
    )
    if reading.settings.wear.basis == "high":
        say('With basis = "high", a rate is the upper end of its interval.')


def _print_conditions(reading: "Reading") -> None:
    rows = []
    for machine, part in _parts(reading):
        state = reading.wear.states.get((machine, part.name))
        read_at = state.last_reading_at if state else None
        rows.append(
            [
                *(machine, part.name, f"{part.condition:.1f}"),
                f"{amount(part.min)} to {amount(part.max)}",
                f"{read_at:%Y-%m-%d %H:%M}" if read_at else "none",
                f"{part.recurs.due:%Y-%m-%d %H:%M}" if part.recurs else "-",
            ]
        )
    if rows:
        heading("Opening conditions")
        columns = ["machine", "component", "condition", "range", "last usable reading"]
        columns += ["job due by"] * any(row[-1] != "-" for row in rows)
        print_table(columns, [row[: len(columns)] for row in rows])


def _print_lives(reading: "Reading") -> None:
    rows = [
        [
            *(*key, risk.failures, risk.suspensions, _figure(life.weibull.shape)),
            f"{life.shape_low:.2f} to {life.shape_high:.2f}" if life.shape_high else "-",
            *(amount(life.weibull.scale), amount(life.planned) if life.planned else "none"),
            *(amount(life.age), life.unit, life.source),
        ]
        for key, risk in reading.intake.risks.items()
        if (life := risk.life)
    ]
    if rows:
        heading("Lives")
        columns = "failures, suspensions, shape, 95% interval, scale, planned life, age, in, source"
        print_table(["machine", "component", *columns.split(", ")], rows)


def _print_diagnoses(reading: "Reading") -> None:
    from threadpoolctl import threadpool_limits

    from wearplan._input.wear.diagnose import diagnose

    lines: list[str] = []
    with threadpool_limits(1, "blas"):
        for machine, part in _parts(reading):
            if fit := reading.wear.histories[machine, part.name].by_units:
                lines += _describe(f"{part.name} on {machine}", part, diagnose(fit))
    if lines:
        heading("How well the logs' rates predict (root mean square error)")
        say("\n".join(lines))


def _describe(name: str, part: Component | Tool, diagnosis: "Diagnosis") -> Iterator[str]:
    accuracy, better = diagnosis.accuracy, diagnosis.better_accuracy
    if accuracy is None:
        yield f"{name}: too few readings to tell."
    elif accuracy.is_held_out:
        yield f"{name}: {accuracy.error:.1f} points on {accuracy.lives} held-out tool lives."
    else:
        yield f"{name}: {accuracy.error:.1f} points on its own readings; no life can be held out."
    if better is not None and isinstance(part, Component):
        edges = ", ".join(f"{part.max - depth:.6g}" for depth in diagnosis.better_edges)
        misfit = "Its bands fit" if part.breakpoints else "A straight line fits"
        yield (
            f"  {misfit} badly. Suggested for plant.toml: breakpoints = [{edges}], "
            f"which brings the error to {better.error:.1f} points."
        )


def _print_verdict(findings: Sequence[Finding]) -> None:
    warnings = sum(each.severity == "warning" for each in findings)
    say()
    print_findings(findings, ("warning",))
    remark = f", with {counted(warnings, 'warning')}" if warnings else ""
    say(f"The plant is ready to plan{remark}.", "bold green")


def _parts(reading: "Reading") -> list[tuple[str, Component | Tool]]:
    parts = ((each.name, part) for each in reading.plant.machines for part in each.components)
    return [*parts, *((TOOLROOM, tool) for tool in reading.plant.tools)]


def _figure(value: float) -> str:
    return f"{value:.4g}"
