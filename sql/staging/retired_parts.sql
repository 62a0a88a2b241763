-- A line that has expired may name a product that the plant no longer has.
DELETE FROM staged.bom
WHERE
    valid_to < getvariable('today')
    AND coalesce(first_day <= valid_to, true)
    AND NOT (product IN (SELECT product FROM staged.products) AND part IN (SELECT product FROM staged.products));
