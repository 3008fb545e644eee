"""Exact unconditional inference: a p-value is the greatest over a nuisance parameter.

The search for a limit knows nothing of 2x2 tables:

- `inversion` defines the test, and what the search needs of a sample space;
- `search` finds lower limits, by a `sweep` for all outcomes and then a `walk` for each.

Two independent binomial groups are one such sample space:

- `scored_estimands` gives the scores, and the risks that share a value of the estimand;
- `table_space` numbers and scores the tables of two group sizes;
- `supremum` finds the greatest chance of a set of them;
- `two_groups` turns the search into intervals.

Pairs are another, in the plugin `fourfold_paired`.
"""
