"""`wearplan master` and `wearplan replay`: studies that are stored, and never live."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from multiprocessing.pool import ThreadPool
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan._cli import options
from wearplan._cli.console import LiveStatus, heading, print_findings, print_table, say
from wearplan._domain.names import amount, money, percent
from wearplan._domain.plant import Plant
from wearplan._domain.replay import Replay, ReplayMean, ReplayPeriod
from wearplan._domain.solution import MasterSchedule, Options, relative_gap
from wearplan._runtime import interruptibly

if TYPE_CHECKING:
    from wearplan._replay.run import Study

_MOST_LOTS = 200
_SCORES: dict[str, tuple[str, Callable[[float], str]]] = {
    "net_cost": ("net cost", money),
    "extra_cost": ("extra cost", percent),
    "total_cost": ("total cost", money),
    "overtime_cost": ("of which overtime", money),
    "late_penalty": ("price of late orders", money),
    "late_orders": ("late orders", amount),
    "service": ("service", percent),
    "purchased": ("units bought", amount),
    "unmet": ("units unmet", amount),
    "late": ("units late", amount),
    "stops": ("stops", amount),
    "breakdowns": ("breakdowns", amount),
    "breakdown_cost": ("cost of breakdowns", money),
    "plan_changes": ("plan changes", amount),
    "closing_stock_value": ("closing stock value", money),
    "closing_condition_value": ("closing condition value", money),
}
_ONLY_IF_ANY = ("overtime_cost", "late_penalty", "late_orders", "breakdown_cost")


def master(
    plant: options.PlantArgument,
    out: options.OutOption = None,
    as_of: options.AsOfOption = None,
    overrides: options.SetOption = None,
    time_limit: options.TimeLimitOption = Options.time_limit,
    solver: options.SolverOption = "auto",
    threads: options.ThreadsOption = Options.threads,
) -> None:
    """Plan quantities and maintenance counts for each period, without setups or an order."""
    from wearplan._pipeline import read_plant
    from wearplan._results.store.read import check_results_folder
    from wearplan._results.store.write import store_master
    from wearplan._search.master import master_schedule

    folder = options.results_folder(plant, out)
    reading = interruptibly(lambda: read_plant(plant, as_of, overrides or [], folder))
    print_findings(reading.findings, ["warning"])
    check_results_folder(folder, reading.plant.name)
    solving = Options(time_limit, solver, threads=threads)
    schedule = interruptibly(lambda: master_schedule(reading.plant, solving))
    master_id = store_master(folder, reading.plant, reading.as_of, overrides or [], schedule, say)
    gap = percent(relative_gap(schedule.cost, schedule.lower_bound))
    title = f"{reading.plant.name}, master schedule {master_id}"
    say(f"{title}: cost {money(schedule.cost)}, gap {gap}", "bold")
    if schedule.left_out:
        say(f"It leaves out these rules of the plant: {'; '.join(schedule.left_out)}.", "yellow")
    _print_periods(reading.plant, schedule)
    _print_details(schedule)
    say()
    say("Stored in the views masters, master_lots, master_maintenance and master_inventory.")


def _print_periods(plant: Plant, schedule: MasterSchedule) -> None:
    columns = {
        "demand": "demand",
        "consumed": "into lots",
        "produced": "made",
        "purchased": "bought",
        "unmet": "unmet",
        "closing_stock": "stock",
    }
    if not plant.users:
        del columns["consumed"]
    rows = []
    for number, period in enumerate(plant.periods, 1):
        stock = [row for row in schedule.inventory if row.period == number]
        sums = [amount(sum(getattr(row, column) for row in stock)) for column in columns]
        count = sum(row.count for row in schedule.maintenance if row.period == number)
        rows.append([number, f"{period.start:%Y-%m-%d}", *sums, count])
    heading("All products and machines")
    print_table(["period", "from", *columns.values(), "maintenances"], rows)


def _print_details(schedule: MasterSchedule) -> None:
    counts = defaultdict(list)
    for row in sorted(schedule.maintenance, key=lambda row: row.period):
        counts[row.machine, row.component].append(str(row.count))
    if counts:
        heading("Maintenance")
        rows = [[*names, ", ".join(each)] for names, each in counts.items()]
        print_table(["machine", "component", "full maintenances in each period"], rows)
    lots = sorted(schedule.lots, key=lambda lot: lot.period)
    if 0 < len(lots) <= _MOST_LOTS:
        heading("Quantities")
        print_table(
            ["period", "machine", "product", "quantity"],
            [[lot.period, lot.machine, lot.product, amount(lot.quantity)] for lot in lots],
        )


def replay(
    plant: options.PlantArgument,
    start: Annotated[
        str, typer.Option("--from", metavar="DATE", help="Plan from the logs known at this date.")
    ],
    cycles: Annotated[int, typer.Option(metavar="N", min=1, help="Periods to roll through.")],
    out: options.OutOption = None,
    forecast_error: Annotated[
        float, typer.Option(metavar="FRACTION", help="Standard deviation of the forecast's error.")
    ] = 0.0,
    wear_error: Annotated[
        float, typer.Option(metavar="FRACTION", help="Standard deviation of the real wear.")
    ] = 0.0,
    overrides: options.SetOption = None,
    time_limit: options.TimeLimitOption = 10.0,
    work_limit: options.WorkLimitOption = None,
    solver: options.SolverOption = "auto",
    method: options.MethodOption = "auto",
    threads: options.ThreadsOption = Options.threads,
    seed: options.SeedOption = Options.seed,
    seeds: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=1,
            max=10_000,
            help="Repeat with N seeds, and give means and intervals.",
        ),
    ] = 1,
    dask: options.DaskOption = None,
) -> None:
    """Roll through past periods against real demand, and score each approach."""
    from wearplan._input.settings import read_settings
    from wearplan._replay.run import prepare
    from wearplan._replay.scores import mean_scores
    from wearplan._results.store.read import check_results_folder
    from wearplan._results.store.write import store_replays
    from wearplan.flows.fan_out import check_cluster

    folder, changes = options.results_folder(plant, out), overrides or []
    check_results_folder(folder, read_settings(plant, changes).name)
    if dask:
        check_cluster(dask)
    solving = Options(time_limit, solver, method, threads, seed, work_limit)
    with LiveStatus() as status:
        study = interruptibly(
            lambda: prepare(plant, start, cycles, forecast_error, wear_error, changes)
        )
        results = interruptibly(lambda: _run_seeds(study, solving, seeds, dask, status))
    means = list(mean_scores(results)) if seeds > 1 else []
    _print_replays(results, means, store_replays(folder, results, means, solving, changes, say))


def _run_seeds(
    study: "Study", solving: Options, seeds: int, dask: str | None, status: LiveStatus
) -> list[Replay]:
    """Several seeds share the threads or Dask's workers, and each searches on one thread."""
    from wearplan.flows.fan_out import fan_out

    def on_period(done: ReplayPeriod) -> None:
        status.show(f"{done.approach}: {done.period} of {study.cycles} periods done")

    if seeds == 1 and not dask:
        return [study.run(solving, on_period)]
    results = []
    runs = [replace(solving, seed=(solving.seed + n) % 2**31, threads=1) for n in range(seeds)]
    with ThreadPool(min(solving.threads, seeds)) as pool:
        for each in fan_out(study.run, runs, dask) if dask else pool.imap(study.run, runs):
            results.append(each)
            status.show(f"{len(results)} of {seeds} seeds done")
    return sorted(results, key=lambda each: each.seed)


def _print_replays(results: list[Replay], means: list[ReplayMean], replay_id: int) -> None:
    first = results[0]
    print_findings(first.findings, ["warning"])
    name = (
        f"replays {replay_id - len(results) + 1} to {replay_id}" if means else f"replay {replay_id}"
    )
    seeds = f"seeds {first.seed} to {results[-1].seed}" if means else f"seed {first.seed}"
    say(f"{first.plant}, {name}: {first.cycles} cycles from {first.start:%Y-%m-%d}", "bold")
    if first.forecast_error or first.wear_error:
        errors = f"{percent(first.forecast_error)} on demand and {percent(first.wear_error)}"
        say(f"The plans were made with an error of {errors} on wear ({seeds}).")
    elif not first.random_failures:
        say("Foresight was perfect: every plan knew the real demand and wear.")
    if first.random_failures:
        say(f"Parts failed at random, and every approach met the same lives ({seeds}).")
    approaches = [each.approach for each in first.totals]
    cells = {
        (score, each.approach): "-" if means else shown(getattr(each, score))
        for score, (_, shown) in _SCORES.items()
        for each in first.totals
    }
    for row in (row for row in means if row.score in _SCORES):
        shown = _SCORES[row.score][1]
        cells[row.score, row.approach] = f"{shown(row.mean)} ± {shown(row.high - row.mean)}"
    totals = [total for each in results for total in each.totals]
    heading("Mean scores, with their 95% intervals" if means else "Scores")
    print_table(
        ["", *approaches],
        [
            [label, *(cells[score, approach] for approach in approaches)]
            for score, (label, _) in _SCORES.items()
            if score not in _ONLY_IF_ANY or any(getattr(each, score) for each in totals)
        ],
    )
    say()
    views = "replay_means, " * bool(means) + "replay_scores, replay_periods and replay_checks"
    say(f"Stored in the views replays, {views}.")
