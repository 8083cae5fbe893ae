*
NAME unknown
OBJSENSE
 MAX
ROWS
 N  o
 G  r_l_r_
 L  r_u_r_
 G  c_l_s_
 L  c_u_t_
 E  c_e_e_
 E  c_e_e2_
 E  c_e_ONE_VAR_CONSTANT
COLUMNS
     a o 2
     a r_l_r_ 1
     a r_u_r_ 1
     a c_e_e_ 1
     b o 3
     b r_l_r_ 1
     b r_u_r_ 1
     b c_e_e2_ 1
     f o -1
     f c_l_s_ 1
     n o 1
     k o 1
     k c_u_t_ 2
     fx o 1
     on o -3
     z o 1
     v(1) c_e_e_ -1
     v(2) c_e_e2_ -1
     ONE_VAR_CONSTANT o 10
     ONE_VAR_CONSTANT c_e_ONE_VAR_CONSTANT 1
RHS
     RHS r_l_r_ 1
     RHS r_u_r_ 8
     RHS c_l_s_ -2.5
     RHS c_u_t_ 7
     RHS c_e_e_ 0
     RHS c_e_e2_ 0
     RHS c_e_ONE_VAR_CONSTANT 1
BOUNDS
 LO BOUND a 0
 UP BOUND a 6
 LO BOUND b 0
 UP BOUND b 5
 FR BOUND f
 LO BOUND n -7
 UP BOUND n -2
 LI BOUND k 0
 UI BOUND k 10E20
 LO BOUND fx 4
 UP BOUND fx 4
 BV BOUND on
 LO BOUND z 0
 UP BOUND z 10
 LO BOUND v(1) 0
 UP BOUND v(1) 9
 LO BOUND v(2) 0
 UP BOUND v(2) 9
SOS
 S1 q
    v(1) 1
    v(2) 2
ENDATA
