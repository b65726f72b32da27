-- Part 1: the mark vouches for rows.

-- Part 2: directives.
