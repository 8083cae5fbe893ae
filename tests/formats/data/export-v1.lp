\ The formulation hull:nested, written by relaxgeo.
\ relaxgeo: {"axes": ["flow[1]", "at begin"]}
\ relaxgeo: {"column": "flow(1)", "name": "flow[1]"}
\ relaxgeo: {"column": "at_begin", "name": "at begin"}
\ relaxgeo: {"column": "left_side", "name": "left side"}
\ relaxgeo: {"column": "flow(1)@left_side", "name": "flow[1]@left side", "auxiliary": true}
\ relaxgeo: {"column": "flow(1)@right", "name": "flow[1]@right", "auxiliary": true}
\ relaxgeo: {"column": "at_begin@left_side", "name": "at begin@left side", "auxiliary": true}
\ relaxgeo: {"column": "at_begin@right", "name": "at begin@right", "auxiliary": true}
maximize
 objective: + flow(1) - at_begin + 1
subject to
 bound1@left_side: + left_side - 3 flow(1)@left_side <= 0
 bound2@left_side: + flow(1)@left_side - 10 left_side <= 0
 bound3@right: + right - 3 flow(1)@right <= 0
 bound4@right: + flow(1)@right - 10 right <= 0
 copies5: - flow(1) + flow(1)@left_side + flow(1)@right = 0
 bound6@left_side: - at_begin@left_side <= 0
 bound7@left_side: + at_begin@left_side - 4 left_side <= 0
 bound8@right: - at_begin@right <= 0
 bound9@right: + at_begin@right - 4 right <= 0
 copies10: - at_begin + at_begin@left_side + at_begin@right = 0
 row11@left_side: + flow(1)@left_side + 0.1 at_begin@left_side - 2 left_side <= 0
 row12@right: - flow(1)@right + 7 right <= 0
 choice13: + left_side + right = 1
 row14: - 3 flow(1) <= -1
bounds
 0 <= flow(1) <= 10
 0 <= at_begin <= 4
 0 <= left_side <= 1
 0 <= right <= 1
 0 <= flow(1)@left_side <= 10
 0 <= flow(1)@right <= 10
 0 <= at_begin@left_side <= 4
 0 <= at_begin@right <= 4
general
 at_begin
 left_side
 right
end
