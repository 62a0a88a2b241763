-- The lines that count in the horizon, with only those of their limits that lie inside it.
SELECT
    product,
    part,
    sum(quantity),
    lead_periods,
    if(valid_from > getvariable('start_day'), valid_from, NULL),
    if(valid_to < getvariable('end_day') - 1, valid_to, NULL)
FROM staged.needs
WHERE valid_from < getvariable('end_day') AND valid_to >= getvariable('start_day')
GROUP BY ALL
ORDER BY min(row_number), part;
