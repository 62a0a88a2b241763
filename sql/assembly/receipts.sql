-- The receipts of each product and date, closed ones last. Past ones are open where past orders are.
SELECT
    product,
    due_at(date, clock) AS due,
    status,
    fsum(quantity),
    coalesce(
        getvariable('overdue') = 'carry',
        status = 'open' OR EXISTS (FROM staged.demand WHERE order_id IS NOT NULL),
        false
    ),
    count(*)
FROM staged.receipts
GROUP BY product, date, clock, status
ORDER BY due, product, status DESC NULLS FIRST;
