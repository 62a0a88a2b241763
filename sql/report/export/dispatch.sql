-- Everything that each machine does, in order. The jobs of one stop share its times.
SELECT
    machine, period, position, start_at, end_at, kind, product, component, quantity,
    end_hour - start_hour AS hours, team, cost
FROM schedule
WHERE cycle_id = $cycle AND approach = 'integrated'
ORDER BY machine, period, position, component
