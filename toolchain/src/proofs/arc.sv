// Whatever F, the slopes and the bends hold, a block's ticks give each axis exactly its steps.
module proof(
    input wire clock, input wire write, input wire [4:0] field, input wire [31:0] value,
    input wire [31:0] signed_value, input wire load, input wire go);
    reg deciding = 0;
    reg [`COUNT_BITS:0] ticks_left = 0;
    reg [`COUNT_BITS-1:0] inward_owed = 0, outward_owed = 0;
    reg [1:0] stepped = 0;
    wire prepare = !deciding && go && ticks_left != 0 && !load, finish = deciding && go;
    wire inward;
    decastep_core$interpolator$arc$0 unit(
        .clock(clock), .write(write), .field(field), .value(value), .signed_value(signed_value),
        .load(load), .prepare(prepare), .finish(finish), .inward(inward));
    (* hierconn *) wire [`COUNT_BITS-1:0] \unit.next_inward_steps$q , \unit.next_outward_steps$q ;
    (* hierconn *) wire [`COUNT_BITS-1:0] \unit.inward_steps$q , \unit.outward_steps$q ;
    (* hierconn *) wire \unit.inward_has_steps$q , \unit.outward_has_steps$q ;

    always @(posedge clock)
        if (load) begin
            {deciding, stepped} <= 0;
            inward_owed <= \unit.next_inward_steps$q ;
            outward_owed <= \unit.next_outward_steps$q ;
            ticks_left <= \unit.next_inward_steps$q + \unit.next_outward_steps$q ;
        end else if (prepare) begin
            deciding <= 1;
        end else if (finish) begin
            deciding <= 0;
            ticks_left <= ticks_left - 1'b1;
            stepped <= stepped | 2'b1 << inward;
            if (inward) inward_owed <= inward_owed - 1'b1;
            else outward_owed <= outward_owed - 1'b1;
        end

    always @* begin
        `PROVE(inward_owed == \unit.inward_steps$q && outward_owed == \unit.outward_steps$q )
        `PROVE(\unit.inward_has_steps$q == (inward_owed != 0) && \unit.outward_has_steps$q == (outward_owed != 0))
        `PROVE(ticks_left == inward_owed + outward_owed)
        `PROVE(!deciding || (inward ? inward_owed : outward_owed) != 0)
        `PROVE(ticks_left != 0 || inward_owed == 0 && outward_owed == 0)
        `COVER(ticks_left == 0 && stepped == 2'b11)
    end
endmodule
