-- What has each live plan saved against running parts until they are worn out?
-- The horizons of successive cycles overlap, so do not add these rows up.
SELECT
    cycle_id, as_of::DATE AS as_of, plan.objective, reactive.objective AS reactive,
    reactive.objective - plan.objective AS saving,
    round(100 * reactive.share_bought, 1) AS percent_bought_by_reactive
FROM cycles
JOIN (FROM kpis WHERE approach = 'integrated') AS plan USING (cycle_id)
JOIN (FROM kpis WHERE approach = 'reactive') AS reactive USING (cycle_id)
WHERE is_live
ORDER BY cycle_id;
