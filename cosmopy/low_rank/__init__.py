"""The low-rank method, which keeps Y as VV'. docs/special-methods.md explains it."""
