-- What does each machine do in the first period?
SELECT machine, start_at, end_at, kind, coalesce(product, component) AS item, quantity
FROM latest_schedule
WHERE approach = 'integrated' AND period = 1
ORDER BY machine, position, component;
