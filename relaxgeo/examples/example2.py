"""Section 2: a quadratic objective over three boxes, cut by a parabola and a line."""

import relaxgeo as rg

x1, x2 = rg.Var("x1", 0, 5), rg.Var("x2", 0, 5)

Y1 = rg.Disjunct("Y1", x1.between(0, 1), x2.between(2, 3))
Y2 = rg.Disjunct("Y2", x1.between(0.5, 2), x2.between(0, 1))  # as Figure 2.1 draws it
Y3 = rg.Disjunct("Y3", x1.between(2.25, 3.75), x2.between(1, 2.2))

model = rg.Model(
    x1**2 / 10 + x2 <= 3,
    2 * x1 + x2 <= 10,
    rg.one_of(Y1, Y2, Y3),
    minimize=(x1 - 2) ** 2 / 2 + 3 * (x2 - 3) ** 2 / 2,
)
