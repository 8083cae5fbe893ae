import relaxgeo as rg

x, y = rg.Var("x", 0, 4), rg.Var("y", 0, 4)
disc = rg.Disjunct("disc", (x - 3) ** 2 + (y - 3) ** 2 <= 1, (x - 3) ** 2 + rg.sqrt(y) >= 1.5)
curve = rg.Disjunct("curve", x <= 2, y == rg.log(1 + x))
model = rg.Model(rg.one_of(disc, curve), minimize=rg.exp(-x) + y)
