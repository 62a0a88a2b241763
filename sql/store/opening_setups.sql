SELECT machine, opening_setup, setup_erased
FROM store.machines
WHERE cycle_id = $cycle_id AND opening_setup IS NOT NULL
ORDER BY machine
