"""The scheme, the records, and the marks that are worked out from them."""
