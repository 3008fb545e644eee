"""The least coverage over a region, by branch and bound (Land and Doig, 1960).

Coverage jumps wherever the true value passes a limit, so a grid can step over its lowest places.
Here the region is divided into *nodes*. A node is a *box* of parameters and a *run* of true values,
and stands for the points of the box whose truth lies in the run.

An outcome misses somewhere in a run if its lower limit is above the run's start, or its upper limit
is below the run's stop. Those outcomes are one fixed set, and at any point of the node the chance
of a miss is at most that set's probability. A fixed set's probability is smooth, so over the box it
is at most its greatest value at a corner, widened by the scheme's `slack`: its promise of how far
any set's probability can rise inside a box. A few ordinary sums thus give a *bound* on the chance
of a miss in the node. A node whose bound is too high is split: its box in half, or its run at a
jump. As nodes shrink, the bound falls to the real chance.

Take one subject, with the intervals [0, 0.6] for x = 0 and [0.3, 1] for x = 1. On the run of all
values both outcomes miss somewhere, so the bound is 1. Split it at the jumps 0.3 and 0.6, and halve
each box until it fits its run. Below 0.3 only x = 1 misses, with chance p ≤ 0.3. Between the jumps
nothing does. Above 0.6 only x = 0 misses, with chance 1 − p ≤ 0.4. So coverage is never under 0.6,
and a *witness* just above p = 0.6 shows that it comes that low.

`nodes` has the geometry, `bounds` the sums and the bound, `witnesses` the points that are tried,
and `search` the loop. Without `slack` the corners prove nothing, but they still guide a search.
"""
