Maximize
  2 a + 3 b - f + n + k + fx + 0 u - 3 on + z + 0 s + 0 t + 10 Constant
Subject To
 R0: f >= -2.5
 R1: 2 k <= 7
 R2: a + b + RgR2 = 8
 GC0: on = 0 -> z <= 2
Lazy Constraints 2
 R3: a <= 6
User Cuts
 R4: a <= 7
Bounds
 a <= 6
 b <= 5
 f free
 -7 <= n <= -2
 fx = 4
 u <= 4
 z <= 10
 2 <= s <= 5
 2 <= t <= 5
 RgR2 <= 7
 Constant = 1
Binaries
 on
Generals
 k t
Semi-continuous
 s t
SOS
 s0:  S1 :: a:1 b:2
End
