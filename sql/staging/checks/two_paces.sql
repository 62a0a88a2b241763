-- error in routings: cycle_seconds, time_per_unit, per_cycle
-- {cycle_seconds:.15g} seconds a cycle are {by_cycle:.4g} hours a unit, and not {time_per_unit:.15g}: correct
-- one of them or per_cycle, or leave one blank

-- A row's two times agree, but for rounding.
SELECT row_number, time_per_unit, cycle_seconds, cycle_seconds / 3600 / coalesce(per_cycle, 1) AS by_cycle
FROM staged.routings
WHERE abs(time_per_unit - by_cycle) > 0.03 * by_cycle
ORDER BY row_number;
