NAME
OBJSENSE MAX
ROWS
 N  OBJ
 G  R0
 L  R1
 E  R2
 L  GC0
LAZYCONS 2
 L  R3
USERCUTS
 L  R4
COLUMNS
    a         OBJ       2
    a         R2        1
    a         R3        1
    a         R4        1
    b         OBJ       3
    b         R2        1
    f         OBJ       -1
    f         R0        1
    n         OBJ       1
    MARKER    'MARKER'                 'INTORG'
    k         OBJ       1
    k         R1        2
    MARKER    'MARKER'                 'INTEND'
    fx        OBJ       1
    u         OBJ       0
    MARKER    'MARKER'                 'INTORG'
    on        OBJ       -3
    MARKER    'MARKER'                 'INTEND'
    z         OBJ       1
    z         GC0       1
    s         OBJ       0
    MARKER    'MARKER'                 'INTORG'
    t         OBJ       0
    MARKER    'MARKER'                 'INTEND'
    RgR2      R2        1
RHS
    RHS1      OBJ       -10
    RHS1      R0        -2.5
    RHS1      R1        7
    RHS1      R2        8
    RHS1      R3        6
    RHS1      R4        7
    RHS1      GC0       2
BOUNDS
 UP BND1      a         6
 UP BND1      b         5
 FR BND1      f
 LO BND1      n         -7
 UP BND1      n         -2
 LI BND1      k         0
 FX BND1      fx        4
 UP BND1      u         4
 BV BND1      on
 UP BND1      z         10
 LO BND1      s         2
 SC BND1      s         5
 LO BND1      t         2
 SC BND1      t         5
 UP BND1      RgR2      7
SOS
 S1 s0
    a            1
    b            2
INDICATORS
 IF GC0       on        0
ENDATA
