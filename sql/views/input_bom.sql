-- A part that a product is made of.
SELECT
    cycle_id,
    product,
    part,          -- The part's name.
    quantity,      -- Units of the part in one unit of the product.
    lead_periods,  -- The part leaves its stock so many periods before the lot's.
    valid_from,    -- The first day on which a lot that starts takes it; null if there is none.
    valid_to       -- The last such day; null if there is none.
FROM store.bom
