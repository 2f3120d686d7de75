"""A second solution of the trial's parts, which shares no code with the product.

Netgen makes the `mesh`. NGSolve solves an `elastic` part. One that yields is followed through its
`increments` by `calculix`, or by `plastic` on NGSolve's elements, and `methods` chooses. Each gives
a `solution`, on which `risk` integrates the `cracks` at the points of the `quadrature`, and along
the `tails` that lead into the `vertices`. `answers` compares two `refinements`.
"""
