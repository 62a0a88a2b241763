"""Which solver gets which problem. An adapter takes a matrix and knows nothing of plants."""

from dataclasses import dataclass

from wearplan._domain.findings import refuse
from wearplan._domain.solution import SolverChoice
from wearplan._search.solvers.base import Solver
from wearplan._search.solvers.highs import HighsSolver
from wearplan.models.matrix import Matrix


@dataclass(frozen=True)
class Solvers:
    main: Solver  # gets every search subproblem
    unlimited: Solver

    @classmethod
    def chosen(cls, choice: SolverChoice) -> "Solvers":
        highs = HighsSolver()
        if choice == "highs":
            return cls(highs, highs)
        try:
            from wearplan._search.solvers.cplex import CplexSolver
        except ImportError:
            if choice == "auto":
                return cls(highs, highs)
            refuse("CPLEX is not installed. Run `pip install cplex`, or use --solver highs.")
        return cls(CplexSolver(), highs)

    def able_to_take(self, matrix: Matrix) -> Solver:
        return self.main if matrix.size <= self.main.size_limit else self.unlimited
