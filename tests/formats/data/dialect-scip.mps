NAME          model
OBJSENSE
  MAX
ROWS
 N  Obj
 G  c0
 L  c1
 L  c2
 L  c4
COLUMNS
    INTSTART  'MARKER'                            'INTORG'
    x1        Obj                              1  c1                               2
    x0        Obj                             -3
    INTEND    'MARKER'                            'INTEND'
    x4        c2                               1  Obj                              2
    x7        c2                               1  Obj                              3
    x2        c0                               1  Obj                             -1
    x3        Obj                              1
    x5        Obj                              1
    x6        Obj                              0
    x8        Obj                              1  c4                               1
RHS
    RHS       c0                            -2.5  c1                               7
    RHS       c2                               8  c4                               2
    RHS       Obj                            -10
RANGES
    RANGE     c2                               7
BOUNDS
 BV Bound     x0
 PL Bound     x1
 FR Bound     x2
 LO Bound     x3                              -7
 UP Bound     x3                              -2
 UP Bound     x4                               6
 FX Bound     x5                               4
 UP Bound     x6                               4
 UP Bound     x7                               5
 UP Bound     x8                              10
SOS
 S1 c3
    x4                               1
    x7                               2
INDICATORS
 IF c4        x0                               0
ENDATA
