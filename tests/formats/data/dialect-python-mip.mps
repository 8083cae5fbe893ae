NAME          BLANK     FREE
ROWS
 N  OBJROW
 G  constr(0)
 L  constr(1)
 G  constr(2)
 L  constr(3)
COLUMNS
    a OBJROW  -2.         constr(2) 1.
    a constr(3) 1.
    b OBJROW  -3.         constr(2) 1.
    b constr(3) 1.
    f OBJROW 1.           constr(0) 1.
    n OBJROW  -1.
    k OBJROW  -1.         constr(1) 2.
    fx OBJROW  -1.
    on OBJROW 3.
    z OBJROW  -1.
RHS
    RHS constr(0)  -2.5        constr(1) 7.
    RHS constr(2) 1.           constr(3) 8.
BOUNDS
 UP BOUND a 6.
 UP BOUND b 5.
 FR BOUND f        1e+30
 LO BOUND n  -7.
 UP BOUND n  -2.
 UI BOUND k        1e+30
 FX BOUND fx 4.
 BV BOUND on 1.
 UP BOUND z 10.
ENDATA
