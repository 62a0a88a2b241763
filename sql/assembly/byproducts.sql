SELECT product, byproduct, quantity FROM staged.yields ORDER BY ALL;
