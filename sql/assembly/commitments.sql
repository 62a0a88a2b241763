SELECT row_number, machine, product, component, quantity, day_of(date, period), epoch(not_before), epoch("by")
FROM staged.commitments
ORDER BY row_number;
