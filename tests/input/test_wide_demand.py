from datetime import date

import pytest

LONG = {
    ("bracket", date(2025, 12, 28), 1240.5),
    ("bracket", date(2026, 1, 4), 3.0),
    ("hinge", date(2026, 1, 4), 6.0),
}


@pytest.mark.parametrize(
    "content",
    [
        "SKU,Description,2025-W52,2026-W01,Total\nbracket,big,1240.5,3,1243.5\nhinge,small,-,6,6\nTotal,,1240.5,9,\n",
        "Plan\n;28/12/2025;04/01/2026\nbracket;1.240,5;3\nhinge;;6\n",
        "Item,,2026\n,Week 52,Week 1\nbracket,1240.5,3\nhinge,,6\n",
        "Date,Bracket,HINGE,Comment,Total\n2025-12-28,1240.5,,rush,1240.5\n2026-01-04,3,6,,9\nTotal,1243.5,6,,\n",
        ",bracket,hinge\n2025-W52,1240.5,\n2026-W01,3,6\n",
    ],
)  # fmt: skip
def test_wide_demand_arrives_long(stage, content):
    assert set(stage("demand.csv", content).rows("product", "date", "quantity")) == LONG


@pytest.mark.parametrize(
    "content", ["product,kind,1,2\nhinge,Orders,5,6\n", "period,kind,hinge\n1,order,5\n2,order,6\n"]
)
def test_periods_and_kinds(stage, content):
    assert stage("demand.csv", content).rows("period", "kind", "quantity") == [
        (1, "order", 5),
        (2, "order", 6),
    ]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "product,2026-W01,2026-W02\nhinge,1,lots\n",
            "row 2, column 2026-W02: 'lots' is not a number",
        ),
        (
            "product,2025-W52,2025-W53\nhinge,1,2\n",
            "row 1, column 2025-W53: '2025-W53' is not an ISO week",
        ),
        ("product,Week 1,Week 2\nhinge,1,\n", "'Week 1' has no year"),
        ("product,01/02/2026,01/03/2026\nhinge,1,2\n", "is ambiguous"),
        (
            "date,hinge,braket\n2026-01-09,1,2\n",
            "unknown product 'braket': did you mean 'bracket'?",
        ),
    ],
)
def test_nothing_is_dropped_in_silence(stage, content, expected):
    assert expected in stage("demand.csv", content, checked="braket" in content).said("error")[0]
