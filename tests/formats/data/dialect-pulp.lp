\* t *\
Maximize
OBJ: 2 a + 3 b - f + fx + k + n - 3 on + z
Subject To
_C1: f >= -2.5
_C2: 2 k <= 7
_C3: a + b >= 1
_C4: a + b <= 8
Bounds
 a <= 6
 b <= 5
 f free
 fx = 4
 0 <= k
 -7 <= n <= -2
 z <= 10
Generals
k
Binaries
on
SOS
S1::
 a: 1
 b: 2
End
