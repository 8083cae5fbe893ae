"""Example 4.1: two boxes nested in a third, beside a fourth."""

import relaxgeo as rg

x1, x2 = rg.Var("x1", 1, 9), rg.Var("x2", 1, 6)

W1 = rg.Disjunct("W1", x1.between(1, 2), x2.between(5, 6))
W2 = rg.Disjunct("W2", x1.between(2, 3), x2.between(4, 5))
Y1 = rg.Disjunct("Y1", x1.between(1, 3), x2.between(4, 6), rg.one_of(W1, W2))
Y2 = rg.Disjunct("Y2", x1.between(8, 9), x2.between(1, 2))

model = rg.Model(rg.one_of(Y1, Y2))
axes = (x1, x2)
