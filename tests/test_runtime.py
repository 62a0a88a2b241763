import pytest

from wearplan._runtime import ahead


def test_items_made_ahead_keep_their_order_and_their_error():
    def items():
        yield from (1, None, 3)
        raise LookupError

    made = ahead(items())
    assert [next(made) for _ in range(3)] == [1, None, 3]
    with pytest.raises(LookupError):
        next(made)
