-- Each name in a column, with its first row. A component's name is its machine's own.
SELECT min(row_number) AS row_number, {scope} AS machine, {column} AS name, count({rows}) AS uses
FROM staged.{table}
WHERE {column} IS NOT NULL
GROUP BY ALL
ORDER BY row_number, name;
