"""Words for a failure that is not the input's fault."""


def describe_fault(error: BaseException) -> str:
    """The system's own errors explain themselves. Anything else is a bug."""
    if isinstance(error, OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory."
    return f"{type(error).__name__}: {error} (set WEARPLAN_DEBUG=1 for the traceback)"
