\echo Use "ALTER EXTENSION ist UPDATE TO '1.1'" to load this file. \quit

-- The rules at the top of ist--1.0.sql hold here too. Every call that resolves in 1.0, with untyped
-- arguments too, must resolve to the same types after this script.
