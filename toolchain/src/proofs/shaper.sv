// For any times and any pulses asked for: STEP is high for its time, pulses keep their period, and
// DIR keeps its hold and set-up. Each pulse goes the way that was asked.
module proof(input wire clock, input wire next_due, input wire next_negative, input wire others_ready);
    (* anyconst *) reg [`TIMER_BITS-1:0] high, period, turn, setup;
    // The top level's part: a beat only after `ready`, and a new request only on a beat.
    reg on_beat = 0, beat = 0, due = 0, negative = 0;
    wire ready, step, direction;
    decastep_core$shaper$0 unit(
        .clock(clock), .on_beat(on_beat), .beat(beat), .due(due), .negative(negative),
        .step_high(16'(high)), .step_period(16'(period)), .turn_after(16'(turn)), .dir_setup(16'(setup)),
        .ready(ready), .step(step), .dir_negative(direction));
    always @(posedge clock) begin
        on_beat <= !on_beat;
        beat <= !on_beat && ready && others_ready;
        if (beat) {due, negative} <= {next_due, next_negative};
    end

    (* hierconn *) wire \unit.direction$d , \unit.staying_high$q , \unit.resting$q , \unit.holding$q , \unit.settling$q ;
    (* hierconn *) wire [`TIMER_BITS-1:0] \unit.age_beats$q ;
    wire rising = beat && due, turning = \unit.direction$d != direction;

    // The clocks of each time that are still to pass, this one included.
    reg [`TIMER_BITS+1:0] high_left = 0, period_left = 0, turn_left = 0, setup_left = 0;
    reg [1:0] pulsed = 0;
    always @(posedge clock) begin
        high_left <= rising ? 2 * high + 1 : high_left - (high_left != 0);
        period_left <= rising ? 2 * period + 2 : period_left - (period_left != 0);
        turn_left <= rising ? 2 * turn + 1 : turn_left - (turn_left != 0);
        setup_left <= turning ? 2 * setup + 1 : setup_left - (setup_left != 0);
        if (rising) pulsed[direction] <= 1;
    end

    // While its flag stands, a time's remainder follows from the shaper's one counter.
    function automatic tracks(input flag, input [`TIMER_BITS-1:0] beats, input [`TIMER_BITS+1:0] left, input [1:0] last);
        tracks = flag ? 1 <= \unit.age_beats$q && \unit.age_beats$q <= beats
                        && left == 2 * (beats - \unit.age_beats$q ) + 2 + last - on_beat
                      : left + on_beat <= last;
    endfunction

    always @* begin
        assume (high <= period && period <= turn);
        `PROVE(step == (high_left != 0))
        `PROVE(!rising || !step && period_left <= 1 && setup_left <= 1 && direction == negative && !turning)
        `PROVE(!turning || turn_left <= 1)

        `PROVE(!beat || on_beat)
        `PROVE(tracks(\unit.staying_high$q , high, high_left, 1) && tracks(\unit.resting$q , period, period_left, 2))
        `PROVE(tracks(\unit.holding$q , turn, turn_left, 1) && tracks(\unit.settling$q , setup, setup_left, 2))
        `PROVE(\unit.staying_high$q <= \unit.resting$q && \unit.resting$q <= \unit.holding$q )
        `PROVE(!rising || !\unit.resting$q && !\unit.settling$q )
        `COVER(pulsed == 2'b11 && high == 1 && period == 2 && turn == 3 && setup == 2)
    end
endmodule
