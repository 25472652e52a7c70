"""The problems that the toolkit is used on. The toolkit itself imports none of them."""
