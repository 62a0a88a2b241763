-- The latest live cycles before this one, and this one.
SELECT
    cycle_id, as_of, total_cost,
    (SELECT min(total_cost) FROM kpis WHERE cycle_id = plan.cycle_id AND approach <> 'integrated') AS baseline,
    share_bought, undelivered, gap,
    if(previous_cycle_id IS NULL, NULL, plan_changes) AS plan_changes
FROM cycles
JOIN kpis AS plan USING (cycle_id)
WHERE approach = 'integrated' AND (cycle_id = $cycle OR (is_live AND cycle_id < $cycle))
QUALIFY row_number() OVER (ORDER BY cycle_id DESC) <= 52
ORDER BY cycle_id
