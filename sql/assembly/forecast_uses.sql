-- The units of forecast that orders have used up, that have lapsed, and that stand for shipments.
SELECT
    coalesce(fsum(greatest(least(forecast, ordered), 0)) FILTER (stretch_of(ends) <> 'past'), 0),
    coalesce(fsum(greatest(forecast - ordered, 0)) FILTER (stretch_of(ends) = 'past'), 0),
    (SELECT coalesce(fsum(quantity), 0) FROM forecasts WHERE stands_in)
FROM forecasts_used
WHERE starts < getvariable('end_day');
