(A luggage tag with one round end and a hole, for the built-in mill: 100 steps/mm)
G21 G90 G17           (millimetres, absolute positions, arcs in the XY plane)
M3 S12000             (spindle on)
G0 Z1
G0 X3 Y0
G1 Z-0.5 F300         (plunge)
G1 X16 F1200          (the outline: lines, and a half circle)
G3 X16 Y10 I0 J5
G1 X3
G1 X0 Y7
G1 Y3
G1 X3 Y0
G0 Z1
G0 X18 Y5
G1 Z-0.5 F300
G2 X18 Y5 I-2 J0 F600 (the hole: a whole circle)
G0 Z1
M5
M2
