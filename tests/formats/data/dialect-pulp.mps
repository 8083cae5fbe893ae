*SENSE:Maximize
NAME          t
ROWS
 N  OBJ
 G  _C1
 L  _C2
 G  _C3
 L  _C4
COLUMNS
    a         _C3        1.000000000000e+00
    a         _C4        1.000000000000e+00
    a         OBJ        2.000000000000e+00
    b         _C3        1.000000000000e+00
    b         _C4        1.000000000000e+00
    b         OBJ        3.000000000000e+00
    f         _C1        1.000000000000e+00
    f         OBJ       -1.000000000000e+00
    fx        OBJ        1.000000000000e+00
    MARK      'MARKER'                 'INTORG'
    k         _C2        2.000000000000e+00
    k         OBJ        1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    n         OBJ        1.000000000000e+00
    MARK      'MARKER'                 'INTORG'
    on        OBJ       -3.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    z         OBJ        1.000000000000e+00
RHS
    RHS       _C1       -2.500000000000e+00
    RHS       _C2        7.000000000000e+00
    RHS       _C3        1.000000000000e+00
    RHS       _C4        8.000000000000e+00
BOUNDS
 UP BND       a          6.000000000000e+00
 UP BND       b          5.000000000000e+00
 FR BND       f
 FX BND       fx         4.000000000000e+00
 LO BND       k          0.000000000000e+00
 LO BND       n         -7.000000000000e+00
 UP BND       n         -2.000000000000e+00
 BV BND       on
 UP BND       z          1.000000000000e+01
ENDATA
