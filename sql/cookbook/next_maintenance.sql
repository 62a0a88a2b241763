-- When is each component maintained next, and how often within the plan?
SELECT
    machine, component, round(opening_condition, 1) AS opening_condition,
    min(start_at) AS next_job, count(start_at) AS jobs
FROM latest_input_components
LEFT JOIN (FROM latest_schedule WHERE approach = 'integrated') USING (machine, component)
GROUP BY machine, component, opening_condition
ORDER BY next_job NULLS LAST, machine, component;
