(A circle with a radius of 12 steps on the course's mills)
G21 G90 G17 G3 X0 Y0 I-1.2 J0 F600
M2
