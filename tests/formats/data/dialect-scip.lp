Maximize
 Obj: -3 on +1 k -1 f +1 n +2 a +1 fx +3 b +1 z +10
Subject to
 c1: +1 f >= -2.5
 c2: +2 k <= +7
 c3_lhs: +1 a +1 b >= +1
 c3_rhs: +1 a +1 b <= +8
 c5: on = 0 ->  +1 z <= +2
Bounds
 0 <= on <= 1
 f free
 -7 <= n <= -2
 0 <= a <= 6
 4 <= fx <= 4
 0 <= u <= 4
 0 <= b <= 5
 0 <= z <= 10
Binaries
 on
Generals
 k
SOS
  S1:: a:1 b:2
End
