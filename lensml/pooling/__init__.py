"""Pooling experiments that differ only in their seed, so that training's luck counts too."""
