* The formulation hull:nested, written by relaxgeo.
* relaxgeo: {"axes": ["flow[1]", "at begin"]}
* relaxgeo: {"column": "flow(1)", "name": "flow[1]"}
* relaxgeo: {"column": "at_begin", "name": "at begin"}
* relaxgeo: {"column": "left_side", "name": "left side"}
* relaxgeo: {"column": "flow(1)@left_side", "name": "flow[1]@left side", "auxiliary": true}
* relaxgeo: {"column": "flow(1)@right", "name": "flow[1]@right", "auxiliary": true}
* relaxgeo: {"column": "at_begin@left_side", "name": "at begin@left side", "auxiliary": true}
* relaxgeo: {"column": "at_begin@right", "name": "at begin@right", "auxiliary": true}
NAME hull_nested
OBJSENSE
    MAX
ROWS
 N  objective
 L  bound1@left_side
 L  bound2@left_side
 L  bound3@right
 L  bound4@right
 E  copies5
 L  bound6@left_side
 L  bound7@left_side
 L  bound8@right
 L  bound9@right
 E  copies10
 L  row11@left_side
 L  row12@right
 E  choice13
 L  row14
COLUMNS
    flow(1)  objective  1
    flow(1)  copies5  -1
    flow(1)  row14  -3
    MARKER  'MARKER'  'INTORG'
    at_begin  objective  -1
    at_begin  copies10  -1
    left_side  bound1@left_side  1
    left_side  bound2@left_side  -10
    left_side  bound7@left_side  -4
    left_side  row11@left_side  -2
    left_side  choice13  1
    right  bound3@right  1
    right  bound4@right  -10
    right  bound9@right  -4
    right  row12@right  7
    right  choice13  1
    MARKER  'MARKER'  'INTEND'
    flow(1)@left_side  bound1@left_side  -3
    flow(1)@left_side  bound2@left_side  1
    flow(1)@left_side  copies5  1
    flow(1)@left_side  row11@left_side  1
    flow(1)@right  bound3@right  -3
    flow(1)@right  bound4@right  1
    flow(1)@right  copies5  1
    flow(1)@right  row12@right  -1
    at_begin@left_side  bound6@left_side  -1
    at_begin@left_side  bound7@left_side  1
    at_begin@left_side  copies10  1
    at_begin@left_side  row11@left_side  0.1
    at_begin@right  bound8@right  -1
    at_begin@right  bound9@right  1
    at_begin@right  copies10  1
RHS
    RHS  objective  -1
    RHS  choice13  1
    RHS  row14  -1
BOUNDS
 LO BND  flow(1)  0
 UP BND  flow(1)  10
 LO BND  at_begin  0
 UP BND  at_begin  4
 LO BND  left_side  0
 UP BND  left_side  1
 LO BND  right  0
 UP BND  right  1
 LO BND  flow(1)@left_side  0
 UP BND  flow(1)@left_side  10
 LO BND  flow(1)@right  0
 UP BND  flow(1)@right  10
 LO BND  at_begin@left_side  0
 UP BND  at_begin@left_side  4
 LO BND  at_begin@right  0
 UP BND  at_begin@right  4
ENDATA
