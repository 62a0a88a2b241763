from support.staged import stage  # noqa: F401
