"""The engine's own objects as matplotlib figures. A study keeps the figures of its results in its own folder."""
