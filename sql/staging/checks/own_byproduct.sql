-- error in byproducts: byproduct
-- {product!r} cannot be its own by-product: remove the row, and give the units a shot as per_cycle in
-- routings
SELECT row_number, product FROM staged.byproducts WHERE byproduct = product ORDER BY row_number;
