-- The latest live cycles before this one, and this one.
SELECT * FROM (
    SELECT
        cycle_id, as_of, own.objective, reactive.objective AS reactive, own.share_bought, own.gap,
        if(previous_cycle_id IS NULL, NULL, own.plan_changes) AS plan_changes
    FROM cycles
    JOIN (FROM kpis WHERE approach = 'integrated') AS own USING (cycle_id)
    LEFT JOIN (FROM kpis WHERE approach = 'reactive') AS reactive USING (cycle_id)
    WHERE cycle_id = $cycle OR (is_live AND cycle_id < $cycle)
    ORDER BY cycle_id DESC
    LIMIT 52
)
ORDER BY cycle_id
