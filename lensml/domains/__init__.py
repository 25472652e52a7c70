"""The kinds of problem that the toolkit is used on. It imports none of them."""
