\Problem name:

Minimize
OBJROW: -2 a -3 b + f - n - k - fx + 3 on - z
Subject To
constr(0):  f >= -2.50000
constr(1):  2 k <= 7
constr(2):  a + b >= 1
constr(3):  a + b <= 8
Bounds
 0 <= a <= 6
 0 <= b <= 5
 f Free
 -7 <= n <= -2
 4 <= fx <= 4
 0 <= u <= 4
 0 <= on <= 1
 0 <= z <= 10
Integers
k on
End
