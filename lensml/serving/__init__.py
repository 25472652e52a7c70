"""VROOM's problems over HTTP, as vroom-express takes them."""
