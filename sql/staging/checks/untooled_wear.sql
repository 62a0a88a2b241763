-- warning in wear: product
-- no routing of {product!r} names the tool {component!r}, so this rate is not used: name it there, or remove
-- the row
SELECT row_number, product, component
FROM tool_wear
SEMI JOIN staged.products USING (product)
ANTI JOIN (SELECT product, tool AS component FROM staged.routings) USING (product, component)
ORDER BY row_number;
