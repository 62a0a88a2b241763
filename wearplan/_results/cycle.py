"""A stored cycle, as users' programs see it."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from wearplan._domain.cycle import Status
from wearplan._domain.findings import refuse
from wearplan._domain.names import quote, suggest
from wearplan._results.store.database import open_newest
from wearplan._results.store.schema import read_views


@dataclass(frozen=True)
class Cycle:
    """What `run_cycle` returns. It holds no file open."""

    cycle_id: int
    status: Status  # planned or failed
    is_live: bool  # when it was stored
    out: Path  # the results folder

    def view(self, name: str) -> pl.DataFrame:
        """This cycle's rows of a view, such as `schedule`, `kpis` or `checks`.

        Raises:
            InputError: No view of cycles has this name.
        """
        names = [view.name for view in read_views().values() if "cycle_id" in view.columns]
        if name not in names:
            refuse(f"A cycle has no view {quote(name)}: {suggest(name, names)}")
        with open_newest(self.out) as db:
            if db is None:
                refuse(f"The results are no longer in {self.out}.")
            return pl.DataFrame(db.sql(f"FROM {name} WHERE cycle_id = {self.cycle_id:d}").pl())
