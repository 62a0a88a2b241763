"""The cap on micro periods, counted without laying them out.

Each setup takes a micro period and brings a place for the stop before it. `extra` counts the micro
periods that hold no setup.
"""

from wearplan._matrix import Role
from wearplan.models.layout import Block
from wearplan.models.model import Model, Term, total
from wearplan.models.setups import any_ready, setups_in
from wearplan.models.start import Start


def keep_to_the_micro_periods(model: Model) -> None:
    for machine, _, blocks in model.periods():
        if machine.micro_periods is None or blocks[0].shape.micro:
            continue
        used = [setups_in(model, block) for block in blocks]
        if machine.components and not model.relaxed:
            count = _extras_that_hold_two_stops if machine.keeps_setup else _extras_that_hold_one
            used += count(model, blocks)
        model.require("micro_periods", total(used) <= machine.micro_periods)


def _extras_that_hold_one(model: Model, blocks: tuple[Block, ...]) -> list[Term]:
    extras = [model.family("bare_stop", Role.MACHINE).add(block, upper=1) for block in blocks]
    for block, extra in zip(blocks, extras, strict=True):
        model.require("bare_stop", extra + setups_in(model, block) >= model.stops[block])
    return extras


def _extras_that_hold_two_stops(model: Model, blocks: tuple[Block, ...]) -> list[Term]:
    """An extra micro period covers two blocks. One block is free if a setup follows at once."""
    extra = model.family("extra", Role.MACHINE, _seen_extra)
    prompt = model.family("prompt", Role.MACHINE)
    for block in blocks[1:]:
        at_once = prompt.add(block, upper=1)
        model.require("prompt", at_once <= setups_in(model, block))
        model.require("prompt", at_once + any_ready(model, block) <= 1)
    for place, block in enumerate(blocks):
        cover = extra.add(block, upper=1) + setups_in(model, block)
        cover += extra[block.previous] if place else 0
        cover += prompt[block.heir]
        model.require("extra", cover >= (model.stops[block] if place else 1))
    return [extra[block] for block in blocks]


def _seen_extra(start: Start, block: Block) -> bool:
    passage, heir, previous = start[block], block.heir, block.previous
    opens_period = previous is None or previous.period != block.period
    if passage.setups or not (passage.stop or opens_period):
        return False
    if heir and heir.period == block.period and start[heir].stop and start[heir].opens_with_setup:
        return False
    return previous is None or opens_period or not _seen_extra(start, previous)
