"""Pooling experiments that differ only in their seed, so that intervals cover training's luck."""
