Maximize
 Obj: +10 Constant +2 a +3 b -1 f +1 n +1 k +1 fx -3 on +1 z
Subject to
 C0: +1 f  >= -2.5
 C1: +2 k  <= 7
 C2_rhs: +1 a +1 b  <= 8
 C2_lhs: +1 a +1 b  >= 1
 C0: on = 0 -> +1 z  <= 2
Bounds
 1 <= Constant <= 1
 0 <= a <= 6
 0 <= b <= 5
 f free
 -7 <= n <= -2
 0 <= k <= inf
 4 <= fx <= 4
 0 <= on <= 1
 0 <= z <= 10
Binaries
 on
Generals
 k
End
