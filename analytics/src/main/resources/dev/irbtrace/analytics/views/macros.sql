-- The list of p50, p90, p99 and p99.9 by nearest rank: each is a value that was observed. Call it once and
-- index the result in an outer query, since each call keeps its own copy of the values.
CREATE MACRO percentiles(x) AS quantile_disc(x, [0.5, 0.9, 0.99, 0.999]);

-- The smallest of 1, 2, 5, 10, 20, ... that is at least x.
CREATE MACRO round_step(x) AS
    (10 ** floor(log10(greatest(x, 1)))
     * CASE WHEN x <= 10 ** floor(log10(greatest(x, 1))) THEN 1
            WHEN x <= 10 ** floor(log10(greatest(x, 1))) * 2 THEN 2
            WHEN x <= 10 ** floor(log10(greatest(x, 1))) * 5 THEN 5
            ELSE 10 END)::BIGINT;

-- The smallest power of two that is at least x. NULL stays NULL.
CREATE MACRO power_of_two(x) AS
    CASE WHEN x > 0 THEN (2 ** ceil(log2(x)))::BIGINT ELSE x END;

-- Nanoseconds in words, such as `12.3 ms`.
CREATE MACRO human_time(ns) AS
    CASE WHEN ns = 0 THEN '0 s'
         WHEN ns < 999.5e3 THEN format('{:.3g} us', ns / 1e3)
         WHEN ns < 999.5e6 THEN format('{:.3g} ms', ns / 1e6)
         WHEN ns < 120e9 THEN format('{:.3g} s', ns / 1e9)
         WHEN ns < 7200e9 THEN format('{:.3g} min', ns / 60e9)
         WHEN ns < 172800e9 THEN format('{:.3g} h', ns / 3600e9)
         ELSE format('{:.1f} d', ns / 86400e9) END;

-- A count with its noun, such as `1 sector` or `1,200 sectors`.
CREATE MACRO counted(n, noun) AS
    format('{:,} {}{}', n::BIGINT, noun, CASE WHEN n = 1 THEN '' ELSE 's' END);
