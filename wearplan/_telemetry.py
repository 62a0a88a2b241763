"""Keep the libraries from calling home."""

import os

_QUIET = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}


def turn_off_telemetry() -> None:
    """Call before importing Prefect or Great Expectations: both read their settings then."""
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)
