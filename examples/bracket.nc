(A bracket from 2 mm sheet, for mill.toml and its 3 mm cutter)
G21 G90 G17
T1 M6
M3 S10000
G0 Z3
G4 P1                          (let the spindle come up to speed)

(Two screw holes)
G81 X6 Y6 Z-2.2 R1 F120
X6 Y18
G80

(A 10 mm bore, down a helix of four turns)
G0 X31.5 Y12
G1 Z0.2 F200
G3 X31.5 Y12 Z-2.2 I-3.5 J0 P4 F500
G3 X31.5 Y12 I-3.5 J0
G0 Z3

(The outline, with the cutter kept to its left)
G0 X-6 Y-6
G1 Z-2.2 F200
G41 D1 G1 X0 Y0 F500
Y21
G2 X3 Y24 R3
G1 X28
G2 X28 Y0 I0 J-12
G1 X0
G40 G1 X-6 Y-6
G0 Z3
M5
M2
