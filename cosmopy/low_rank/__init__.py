"""The low-rank method, which keeps Y as VV'. docs/low-rank.md has the formulas."""
