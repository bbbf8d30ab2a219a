// Mills a face inclined by 30 degrees along the front edge of a block, and drills a hole in it.
// The part's zero is the upper edge of the face, which falls toward -Y.
// It runs unchanged on every machine in this folder.
G21 G90 G17
#<sin> = SIN[30]
#<cos> = COS[30]

G0 Z35                                  ; room for the tools
T1 M6                                   ; end mill
TRAORI
G0 X-4 Y0 Z10
G0 A3=0 B3=[-#<sin>] C3=#<cos>          ; stand the tool on the face's normal
S9000 M3
G1 Y[-2 * #<cos>] Z[-2 * #<sin>] F400   ; 2 mm down the slope
G1 X16 F800
G1 Y[-7 * #<cos>] Z[-7 * #<sin>]        ; 7 mm down the slope
G1 X-4
G0 Z10
M5

T2 M6                                   ; drill
S4000 M3
G0 X6 Z10
G0 Y[-5 * #<cos> - 2 * #<sin>] Z[-5 * #<sin> + 2 * #<cos>]  ; 2 mm off the face
G91
G1 Y[6 * #<sin>] Z[-6 * #<cos>] F150    ; along the tool, to 4 mm deep
G0 Y[-6 * #<sin>] Z[6 * #<cos>]
G90
G0 Z10
M5

G0 A3=0 B3=0 C3=1                       ; upright again
TRAFOOF
M30
