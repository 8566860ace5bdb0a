"""Matsuo et al.: the chapter `modal_inertia`."""
