"""Cuts lots into pieces, so that the floor gets a chance to stop at even intervals."""

from collections import Counter
from collections.abc import Sequence

from wearplan._plan import Activity, Lot, Work
from wearplan._plant import Machine, Plant
from wearplan.models.scale import Scale


def in_pieces(plant: Plant, wishes: Work, share: float) -> Work:
    """No piece wears off more than this share of a life, as far as the micro periods allow."""
    cut = dict(wishes)
    for machine in plant.machines:
        if machine.components:
            scale = max(map(Scale.of, machine.components), key=lambda each: each.speed)
            sizes = {k: rate / (share * scale.component.span) for k, rate in scale.most.items()}
            periods, running = [], machine.setup
            for activities in wishes[machine.name]:
                periods.append(_cut(machine, activities, sizes, running))
                last = activities[-1] if activities else None
                running = getattr(last, "product", running) if machine.setup_carryover else None
            cut[machine.name] = tuple(periods)
    return cut


def _cut(
    machine: Machine, wishes: Sequence[Activity], sizes: dict[str, float], running: str | None
) -> tuple[Activity, ...]:
    wanted = {n: sizes[w.product] * w.quantity for n, w in enumerate(wishes) if isinstance(w, Lot)}
    leads = 0 in wanted and getattr(wishes[0], "product", None) == running
    pieces = Counter(dict.fromkeys(wanted, 1))
    # Between two setups one stop is free. Each spare micro period holds two, or a restart.
    for place in wanted if machine.keeps_setup else ():
        pieces[place] += wanted[place] > 1 and leads <= place < len(wishes) - 1
    for _ in range((machine.micro_periods or 100) - len(wishes) + leads):
        neediest = max(wanted, key=lambda place: wanted[place] / pieces[place], default=None)
        if neediest is None or wanted[neediest] <= pieces[neediest]:
            break
        pieces[neediest] += 1 + (machine.keeps_setup and wanted[neediest] > pieces[neediest] + 1)
    cut: list[Activity] = []
    for place, wish in enumerate(wishes):
        is_whole = not isinstance(wish, Lot) or machine.routings[wish.product].lot_multiple
        if isinstance(wish, Lot) and not is_whole:
            cut += [Lot(wish.product, wish.quantity / pieces[place])] * pieces[place]
        else:
            cut.append(wish)
    return tuple(cut)
