"""The worst case: the least coverage over a region, by branch and bound."""
