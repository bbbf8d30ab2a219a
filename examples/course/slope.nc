(One line, of 37 by 23 steps on the course's mills)
G21 G90 G1 X3.7 Y2.3 F600
M2
