-- Every product named so far, to recognise wide demand by its headers.
SELECT product FROM staged.products WHERE product IS NOT NULL
UNION
SELECT product FROM staged.routings WHERE product IS NOT NULL;
