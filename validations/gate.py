"""The gate that every plant passes before it is planned."""

from wearplan._findings import Finding
from wearplan._ingest.staging import Staging


def validate(staging: Staging) -> tuple[Finding, ...]:
    """The problems in the staged tables. Those of reading them are in `staging.findings`."""
    return tuple(
        Finding("error", "the file is missing: add it", f"{table}.csv")
        for table in ("products", "routings", "demand")
        if table not in staging.files
    )
