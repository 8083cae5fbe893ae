\* Source Pyomo model name=unknown *\

max
o:
+10 ONE_VAR_CONSTANT
+2 a
+3 b
-1 f
+1 n
+1 k
-3 on
+1 fx
+1 z

s.t.

r_l_r_:
+1 a
+1 b
>= 1

r_u_r_:
+1 a
+1 b
<= 8

c_l_s_:
+1 f
>= -2.5

c_u_t_:
+2 k
<= 7

c_e_e_:
+1 a
-1 v(1)
= 0

c_e_e2_:
+1 b
-1 v(2)
= 0

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   0 <= a <= 6
   0 <= b <= 5
   -inf <= f <= +inf
   -7 <= n <= -2
   0 <= k <= +inf
   0 <= on <= 1
   4 <= fx <= 4
   0 <= z <= 10
   0 <= v(1) <= 9
   0 <= v(2) <= 9
general
  k
binary
  on
SOS

q: S1::
  v(1):1
  v(2):2

end
