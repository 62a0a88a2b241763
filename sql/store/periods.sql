SELECT period_start, period_end FROM store.periods WHERE cycle_id = $cycle_id ORDER BY period
