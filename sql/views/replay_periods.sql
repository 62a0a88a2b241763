-- An approach in one period of a replay.
SELECT
    replay_id,
    approach,
    period,
    period_start,
    period_end,
    * -- as in replay_scores, from total_cost on
FROM store.replay_periods
