-- The planning figures that differ between cycle $other (before) and $cycle (after).
-- Those of a period are compared where both cycles have that period.
WITH periods AS (
    FROM $cycle.input_periods SEMI JOIN $other.input_periods USING (period_start, period_end)
),
-- The start of the later horizon, if a period of the earlier one starts then too.
handover AS (
    FROM $cycle.input_periods AS own JOIN $other.input_periods AS other USING (period_start)
    WHERE 1 IN (own.period, other.period)
),
dated AS (
    SELECT cycle_id, 'demand' AS topic, product AS subject, period_start, period_end, quantity
    FROM input_demand
    UNION ALL
    SELECT cycle_id, 'capacity', machine, period_start, period_end, capacity FROM input_capacity
    UNION ALL
    SELECT cycle_id, 'capacity', 'toolroom', period_start, period_end, capacity FROM input_toolroom
    UNION ALL
    SELECT cycle_id, 'extra hours', machine, period_start, period_end, hours FROM input_extra_hours
    UNION ALL
    SELECT cycle_id, 'receipts', product, period_start, period_end, quantity FROM input_receipts
    UNION ALL
    SELECT
        cycle_id, 'commitment',
        concat(
            product, component, ' on ', machine,
            strftime(not_before, ', not before %-d %b %H:%M'), strftime(done_by, ', by %-d %b %H:%M')
        ),
        period_start, period_end, quantity
    FROM input_commitments
),
-- The later cycle's opening state, beside what the earlier one expected at that moment.
openings AS (
    SELECT cycle_id, 'opening stock' AS topic, product AS subject, period_start, opening_stock
    FROM inventory
    WHERE approach = 'integrated'
    UNION ALL
    SELECT cycle_id, 'opening condition', concat(component, ' of ', machine), period_start, opening
    FROM conditions
    WHERE approach = 'integrated'
),
-- Each column but cycle_id and subject is a topic.
tables AS (
    SELECT * EXCLUDE (product, family, opening_stock), product AS subject FROM input_products
    UNION ALL BY NAME
    SELECT * EXCLUDE (product, machine, tool), concat(product, ' on ', machine) AS subject
    FROM input_routings
    UNION ALL BY NAME
    SELECT
        cycle_id, concat(from_product, ' to ', to_product, ' on ', machine) AS subject,
        setup_time AS "changeover time", setup_cost AS "changeover cost"
    FROM input_changeovers
    UNION ALL BY NAME
    SELECT
        cycle_id, wear_per_unit AS "wear rate",
        concat(product, ' on ', component, ' of ', machine, if(band > 1, ', band ' || band, '')) AS subject
    FROM wear_rates
    UNION ALL BY NAME
    SELECT cycle_id, tool AS subject, time AS "service time", cost AS "service cost", min, every_days
    FROM input_tools
    UNION ALL BY NAME
    SELECT cycle_id, concat(part, ' in ', product) AS subject, quantity AS part, lead_periods
    FROM input_bom
    UNION ALL BY NAME
    SELECT cycle_id, concat(byproduct, ' with ', product) AS subject, quantity AS "by-product"
    FROM input_byproducts
),
figures AS (
    SELECT cycle_id, 1 AS rank, topic, subject, period_start, quantity AS value
    FROM dated
    SEMI JOIN periods USING (period_start, period_end)
    WHERE quantity <> 0
    UNION ALL
    SELECT cycle_id, 2, topic, subject, NULL, round(opening_stock, 4)
    FROM openings
    SEMI JOIN handover USING (period_start)
    UNION ALL
    SELECT cycle_id, 3, topic, subject, NULL, value
    FROM (FROM tables WHERE cycle_id IN ($cycle, $other))
    UNPIVOT (value FOR topic IN (COLUMNS(* EXCLUDE (cycle_id, subject))))
),
sides AS (
    SELECT
        rank, topic, subject, period_start,
        coalesce(sum(value) FILTER (cycle_id = $other), if(rank = 1, 0, NULL)) AS before,
        coalesce(sum(value) FILTER (cycle_id = $cycle), if(rank = 1, 0, NULL)) AS after
    FROM figures
    WHERE cycle_id IN ($cycle, $other)
    GROUP BY rank, topic, subject, period_start
)
SELECT topic, subject, period_start, before, after
FROM sides
WHERE coalesce(abs(after - before) > 1e-9 * abs(before), true)
ORDER BY rank, topic, period_start, subject
