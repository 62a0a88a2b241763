-- Retracts the real plans that are dated after $limit.
INSERT INTO store.retractions
SELECT cycle_id, now()
FROM cycles
WHERE status = 'planned' AND scenario IS NULL AND retracted_at IS NULL AND as_of > $limit
RETURNING cycle_id
