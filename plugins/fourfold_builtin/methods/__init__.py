"""The interval methods and tests, a file per idea.

A docstring's first line is the method's definition, and its paragraph "Zero cells:" is its rule
at the edges; docs/methods.md is made from them. The cells are a, b (group 1) and c, d (group 2).
"""
