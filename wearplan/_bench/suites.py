"""What each suite consists of: the thesis's instances, invented plants, or the user's folders."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from wearplan._bench import invented
from wearplan._bench.instances import (
    CLASSES,
    Design,
    balanced_sample,
    designs,
    published_demand,
    thesis_plant,
    weeks,
)
from wearplan._domain.calendar import WorkingTime
from wearplan._domain.findings import Finding, InputError, refuse, refuse_errors
from wearplan._domain.plant import Changeover, Machine, Plant, Product, Routing

_PURCHASE_COST = 10_000.0  # Trigeiro's problem has no purchases, so they must never pay


@dataclass(frozen=True)
class Case:
    size_class: str  # for a folder, its suite: "plants" or "trigeiro"
    name: str
    plant: Callable[[], Plant]
    seconds: float  # the time limit, unless another is asked for
    design: Design | None = None
    digest: str = ""  # of a plant that was read, so that a changed one is run again


# Suite -> class -> the generator, which still takes a seed, and the time limit.
_SEEDED = {
    "large": {
        str(size): (partial(invented.weekly_plant, size, size // 100, 52), seconds)
        for size, seconds in ((200, 60), (2000, 120), (10000, 300))
    },
    "changeovers": {
        "families": (partial(invented.weekly_plant, 120, 4, 13, families=20), 60),
        "matrix": (partial(invented.weekly_plant, 15, 1, 13, families=15), 30),
        "discrete": (partial(invented.daily_plant, 12, 100), 30),
    },
    "stages": {
        "60": (partial(invented.staged_plant, 60, 3, 13), 60),
        "1000": (partial(invented.staged_plant, 1000, 12, 26), 300),
    },
}
_FIXED = {
    "scale": [
        Case(str(n), f"{n} products", partial(invented.scaled_plant, n), 300)
        for n in (20, 200, 2000)
    ],
    "mixed": [
        Case("variants", "all variants", invented.all_variants, 20),
        Case("shop", "shop-floor rules", invented.shop_floor, 30),
    ],
}
_CLASSES = {suite: list(classes) for suite, classes in (CLASSES | _SEEDED).items()}
_CLASSES |= {suite: [case.size_class for case in own] for suite, own in _FIXED.items()}


def gather(
    names: Sequence[str], classes: Sequence[str], sample: int | None, first_seed: int | None
) -> dict[str, list[Case]]:
    """The cases of suites and folders, by suite. A bad folder is refused before any solving."""
    if first_seed is not None and not _SEEDED.keys() & set(names):
        refuse(f"--first-seed is for the suites {', '.join(_SEEDED)}. Leave it out.")
    seed = 1 if first_seed is None else first_seed
    suites = {name: cases(name, classes, sample, seed) for name in names if name in _CLASSES}
    for case in _read_folders([Path(name) for name in names if name not in _CLASSES]):
        suites.setdefault(case.size_class, []).append(case)
    if (classes or sample) and list(suites) == ["plants"]:
        refuse("Plant folders have no --class or --sample. Name the folders that you want.")
    return suites


def cases(
    suite: str, classes: Sequence[str], sample: int | None, first_seed: int = 1
) -> list[Case]:
    known = _CLASSES[suite]
    if unknown := [each for each in classes if each not in known]:
        refuse(f"The suite {suite} has no class {unknown[0]!r}. Choose from {', '.join(known)}.")
    chosen = dict.fromkeys(classes or known)
    if suite in _FIXED:
        return [case for case in _FIXED[suite] if case.size_class in chosen]
    if suite in CLASSES:
        return [case for each in chosen for case in _thesis_cases(suite, each, sample)]
    return [
        Case(name, f"{name}-{seed}", partial(generator, seed=seed), seconds)
        for name, (generator, seconds) in _SEEDED[suite].items()
        for seed in range(first_seed, first_seed + (sample or 1))
        if name in chosen
    ]


def _thesis_cases(suite: str, size_class: str, sample: int | None) -> Iterator[Case]:
    every = list(designs(suite, size_class))
    varied = [key for key in asdict(every[0]) if len({getattr(each, key) for each in every}) > 1]
    seconds = ((5, 20) if suite == "base" else (20, 60))[size_class.startswith("B")]
    demand = published_demand(CLASSES[suite][size_class][0])
    for design in balanced_sample(every, sample or len(every)):
        name = " ".join(f"{key}={getattr(design, key)}" for key in varied)
        yield Case(size_class, name, partial(thesis_plant, demand, design), seconds, design)


def _read_folders(folders: Sequence[Path]) -> list[Case]:
    paths = {path.resolve(): path for folder in folders for path in _plants_in(folder)}
    read: dict[str, Case] = {}
    errors: list[Finding] = []
    for whole, path in paths.items():
        try:
            case = _read(path, whole.name if path.is_dir() else path.stem)
        except InputError as error:
            errors += [replace(each, file=str(path / (each.file or ""))) for each in error.findings]
            continue
        if read.setdefault(case.name, case) is not case:
            message = f"Another plant is named {case.name} too. Rename one, or run them apart."
            errors.append(Finding("error", message, str(path)))
    refuse_errors(errors)
    return list(read.values())


def _plants_in(folder: Path) -> list[Path]:
    """The folder if it is a plant, else the plants that it holds, else its Trigeiro files."""
    if (folder / "plant.toml").is_file():
        return [folder]
    inside = sorted(folder.iterdir()) if folder.is_dir() else []
    plants = [path for path in inside if (path / "plant.toml").is_file()]
    files = [path for path in inside if path.is_file() and path.suffix.lower() in (".dat", "")]
    files = [path for path in files if not path.name.startswith(".")]
    if not plants and not files:
        refuse(
            f"{str(folder)!r} is neither a suite ({', '.join(_CLASSES)}) nor a folder with a "
            "plant.toml, with plant folders or with Trigeiro files."
        )
    return plants or files


def _read(path: Path, name: str) -> Case:
    from wearplan._pipeline import load_plant  # late, to keep its libraries out of a run's memory

    suite, plant, seconds = (
        ("plants", load_plant(path), 60) if path.is_dir() else ("trigeiro", read_trigeiro(path), 20)
    )
    digest = hashlib.sha256(repr(plant).encode()).hexdigest()[:8]
    return Case(suite, name, partial(copy, plant), seconds, digest=digest)


def read_trigeiro(path: Path) -> Plant:
    """A lot-sizing file of W. Trigeiro, L. J. Thomas and J. McClain (1989).

    It has sizes, a line that is not used, the capacity, a line a product, then demand by period.
    """
    try:
        lines = _numbers(path)
        (count, periods), capacity = map(int, lines[0]), lines[2][0]
        demand = _demand(lines[3 + count :], count, periods)
        products, routings = [], {}
        for number, (time, holding, setup_time, setup_cost) in enumerate(lines[3 : 3 + count]):
            name, receipts = f"P{number + 1}", (0.0,) * periods
            products.append(Product(name, holding, demand[number], receipts, _PURCHASE_COST))
            routings[name] = Routing(time, Changeover(setup_time, setup_cost))
    except (ValueError, IndexError):
        refuse("This is no Trigeiro file: its counts of products and periods do not fit its lines.")
    calendar = (WorkingTime(capacity, ((0.0, 168.0),)),) * periods
    machine = Machine("line", calendar, routings, setup_carryover=False)
    return Plant(path.stem, weeks(periods), tuple(products), (machine,), work_spans_periods=False)


def _numbers(path: Path) -> list[list[float]]:
    """The lines up to the legend that ends each file."""
    lines = []
    for line in filter(str.strip, path.read_text(encoding="latin-1").splitlines()):
        try:
            lines.append([float(word) for word in line.split()])
        except ValueError:
            break
    return lines


def _demand(lines: list[list[float]], count: int, periods: int) -> list[tuple[float, ...]]:
    """Products run across. Those that do not fit a line follow in another table."""
    tables = (lines[first : first + periods] for first in range(0, len(lines), periods))
    demand = [column for table in tables for column in zip(*table, strict=True)]
    if not count or len(demand) < count or any(len(each) != periods for each in demand[:count]):
        raise ValueError
    return demand
