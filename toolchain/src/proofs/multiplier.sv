// For any four-digit register n: no two gates pass together, and 10,000 ticks give n pulses.
module proof(input wire clock, input wire tick, input wire clear);
    (* anyconst *) reg [15:0] digits;
    wire [15:0] offers;
    wire step;
    decastep_core$interpolator$decades$0 counter(.clock(clock), .clear(clear), .count(tick), .offers(offers));
    decastep_core$interpolator$multiplier$0 row(.clock(clock), .offers(offers), .digits(digits), .step(step));
    (* hierconn *) wire [15:0] \row.gates ;
    (* hierconn *) wire [3:0] \counter.digits$0$q , \counter.digits$1$q , \counter.digits$2$q , \counter.digits$3$q ;
    wire [15:0] gates = \row.gates ;
    // The fastest decade is the lowest digit of the state, and serves the highest of the register.
    wire [15:0] state = {\counter.digits$3$q , \counter.digits$2$q , \counter.digits$1$q , \counter.digits$0$q };
    wire last_tick = state == 16'h9999;

    // The pulses that a digit has passed in the states before this one, by the SN74167's slots.
    function automatic [3:0] passed(input [3:0] digit, input [3:0] reached);
        reg [9:0] slots;
        integer slot;
        begin
            slots = (digit[3] ? 10'b0111101111 : 10'd0) | (digit[2] ? 10'b0101001010 : 10'd0)
                  | (digit[1] ? 10'b0010000100 : 10'd0) | (digit[0] ? 10'b0000010000 : 10'd0);
            passed = 0;
            for (slot = 0; slot < 10; slot = slot + 1) passed = passed + (slot < reached && slots[slot]);
        end
    endfunction

    wire [13:0] rounds [0:3];
    wire [13:0] pulses [0:3];
    assign rounds[3] = 0;
    for (genvar decade = 0; decade < 4; decade = decade + 1) begin : each
        wire [3:0] digit = digits[12 - 4 * decade +: 4];
        wire [3:0] reached = state[4 * decade +: 4];
        reg [13:0] counted = 0;
        assign pulses[decade] = counted;
        if (decade > 0) assign rounds[decade - 1] = 10 * rounds[decade] + reached;
        always @(posedge clock)
            if (clear || tick && last_tick) counted <= 0;
            else if (tick && gates[12 - 4 * decade +: 4] != 0) counted <= counted + 1;
        always @* begin
            assume (digit <= 9);
            `PROVE(reached <= 9)
            `PROVE(counted == rounds[decade] * digit + passed(digit, reached))
        end
    end

    reg gate_passed = 0;
    always @(posedge clock) gate_passed <= gates != 0;
    wire [13:0] total = pulses[0] + pulses[1] + pulses[2] + pulses[3];
    wire [13:0] n = 1000 * digits[15:12] + 100 * digits[11:8] + 10 * digits[7:4] + digits[3:0];
    always @* begin
        `PROVE((gates & (gates - 16'd1)) == 0)
        `PROVE(step == gate_passed)
        `PROVE(!last_tick || gates == 0 && total == n)
        `COVER(state == 16'h0020 && total == 15)
    end
endmodule
