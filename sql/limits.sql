-- Past a limit the answer is a quick 54000 that names it. A slow one would not finish.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SELECT ist_cardinality('[1,)'::int8range::ist), ist_nth('[1,)'::int8range::ist, -9223372036854775807);

SELECT call, pg_temp.error_of('SELECT ' || call) FROM (VALUES
    ($$'[0,)'::int8range::ist$$),
    ($$'(,)'::int8range::ist$$),
    ($$'{(,-5),[5,)}'::int8multirange::ist$$),
    ($$'[1,)'::int8range::ist | 0$$),
    ($$'[1,)'::int8range::ist # '(,-1)'::int8range::ist$$),
    ($$ist_union_count('[1,)'::int8range::ist, '{0}')$$),
    ($$int8range(0, 134217725)::ist::bigint[]$$),
    ($$'[1,)'::int8range::ist::bigint[]$$),
    ($$ist_union('{-1}'::bigint[], int8range(0, 134217724)::ist)$$),
    ($$ist_symdiff('{5}'::bigint[], '[1,)'::int8range::ist)$$),
    ($$ist_page('[1,)'::int8range::ist, 134217725)$$),
    ($$ist_to_roaring64('[1,)'::int8range::ist)$$)) v(call);

-- Two of the largest sets still have a similarity.
SELECT ist_jaccard('[1,)'::int8range::ist, '(,-1)'::int8range::ist);

-- Settings
SELECT name, boot_val, min_val, max_val, enumvals, context
FROM pg_settings WHERE name IN ('ist.max_threads', 'ist.simd', 'ist.thread_limit', 'ist.memory_limit') ORDER BY name;
SELECT left(pg_temp.error_of('SET ' || setting), 5) AS sqlstate, setting FROM (VALUES
    ('ist.max_threads = 65'), ('ist.max_threads = -1'), ('ist.parallel_threshold = -1'),
    ('ist.simd = sse'), ('ist.thread_limit = 0'), ('ist.memory_limit = -2'),
    ('ist.max_thread = 1')) v(setting);

-- Scratch memory has a limit if the administrator sets one, and none stays counted after an error.
CREATE TEMP TABLE keys AS SELECT pg_temp.draws('wide', 200000) AS a;
SET ist.memory_limit = '1MB';
SELECT ist_cardinality(a::ist) FROM keys;
SELECT left(pg_temp.error_of('SELECT a::ist FROM keys'), 5) AS sqlstate,
    ist_cardinality(pg_temp.draws('wide', 10000)::ist) AS smaller;
SET ist.memory_limit = 0;
SELECT '{1,2}'::ist | 3 AS tiny;
SET ist.memory_limit = '32MB';
SELECT ist_cardinality(a::ist) FROM keys;
