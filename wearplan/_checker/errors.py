"""How the checker says no."""

TOLERANCE = 1e-5  # hours, points or units; solvers work to a tenth of this or better


class InvalidPlanError(Exception):
    """The plan breaks a rule of its plant."""


def require(holds: bool, broken_rule: str) -> None:
    if not holds:
        raise InvalidPlanError(broken_rule)
