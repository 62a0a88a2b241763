-- error in commitments: by
-- {by:%Y-%m-%d %H:%M} is not after not_before, {not_before:%Y-%m-%d %H:%M}: correct one of them
SELECT row_number, not_before, "by" FROM staged.commitments WHERE "by" <= not_before ORDER BY row_number;
