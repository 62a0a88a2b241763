from support.staged import columns_are_read_once, stage  # noqa: F401
