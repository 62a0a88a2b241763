-- When each write was made. Every format has these columns.
SELECT epoch_us(stored_at) FROM store.cycles
UNION ALL SELECT epoch_us(stored_at) FROM store.masters
UNION ALL SELECT epoch_us(stored_at) FROM store.replays
UNION ALL SELECT epoch_us(retracted_at) FROM store.retractions
