-- A setup, a lot, one component's job in a stop, or a tool's service.
SELECT
    cycle_id,
    approach,
    machine,
    period,
    position,    -- The order within the machine's period. The jobs of one stop share it.
    kind,        -- setup, lot or maintenance.
    product,     -- What is set up or made.
    component,   -- The component that is maintained, or the tool that is serviced.
    quantity,    -- Units of a lot, steps of a partial maintenance, 1 for a full one.
    cost,        -- What the setup or the job costs.
    start_hour,  -- The machine's working hours from the period's start to its start.
    end_hour,    -- The machine's working hours from the period's start to its end.
    start_at,    -- When it starts.
    end_at,      -- When it ends.
    team,        -- The team at a stop, from 1, where the plant counts its teams.
    tool,        -- The tool that a setup or a lot uses, or that is serviced.
    rest_hours,  -- Hours between its start and end in which it rests, in overtime or a shift that stays closed.
    waited_for   -- What held its start up, in words; null if it started once the machine was free.
FROM store.schedule
