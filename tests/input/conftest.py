from support.staged import stage, tables_are_read_once  # noqa: F401
