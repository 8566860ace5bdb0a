"""The elements: beams, fibre beams, contact springs and soil elements.

`beams`, `joints` and `quads` each hold one element. The fibre beam is in `fibres`, with its shear cracks in `cracks`,
its part of the stiffness matrix in `fibre_matrices`, and the layout of its data in `fibre_tables`.
"""
