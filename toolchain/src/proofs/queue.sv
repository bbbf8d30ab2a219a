// Every committed byte is offered once, in its turn and with its value, and nothing else is.

// Stands for the block RAM: exact at one address, which may be any, and arbitrary at the others.
module decastep_core$queue$memory(
    input wire read_clock, input wire [`QUEUE_BITS-1:0] read_address, output reg [7:0] read_data,
    input wire write_clock, input wire [`QUEUE_BITS-1:0] write_address, input wire [7:0] write_data,
    input wire write_enable);
    (* anyconst *) reg [`QUEUE_BITS-1:0] watched;
    (* anyseq *) wire [7:0] other;
    reg [7:0] held;
    always @(posedge read_clock) read_data <= read_address == watched ? held : other;
    always @(posedge write_clock) if (write_enable && write_address == watched) held <= write_data;
endmodule

module proof(
    input wire clock, input wire [7:0] incoming, input wire arrives, input wire closes,
    input wire good, input wire wanted);
    localparam integer SIZE = 1 << `QUEUE_BITS, CRC_BYTES = 4;
    reg [`QUEUE_BITS:0] owed = 0, arriving = 0, owed_before = 0;
    // The link's part: bytes and flags some clocks apart, and a rewind after each flag.
    reg [1:0] pause = 3;
    reg rewind = 0, taken = 0;
    wire overflowed, available;
    wire [7:0] head;
    wire [31:0] unread_bytes;
    wire store = pause == 0 && arrives, flag = pause == 0 && !arrives && closes;
    wire commit = flag && good && !overflowed && arriving >= CRC_BYTES, take = available && wanted;
    decastep_core$queue unit(
        .clock(clock), .clear(1'b0), .incoming(incoming), .store(store), .commit(commit), .rewind(rewind),
        .overflowed(overflowed), .head(head), .available(available), .take(take), .unread_bytes(unread_bytes));
    (* hierconn *) wire [`QUEUE_BITS-1:0] \unit.read$q , \unit.committed$q , \unit.written$q , \unit.memory.watched ;
    (* hierconn *) wire [`QUEUE_BITS-1:0] \unit.after_written$q ;
    (* hierconn *) wire [7:0] \unit.memory.held ;
    (* hierconn *) wire \unit.full$q ;
    wire kept = store && !\unit.full$q ;

    // The byte at the watched address, and how many are to be taken before it.
    reg following = 0;
    reg [7:0] value;
    reg [`QUEUE_BITS:0] ahead;
    always @(posedge clock) begin
        pause <= store || flag ? 2'd3 : pause - (pause != 0);
        {rewind, taken, owed_before} <= {flag, take, owed};
        owed <= owed + (commit ? arriving - CRC_BYTES : 0) - take;
        arriving <= commit ? CRC_BYTES : rewind ? 0 : arriving + kept;
        ahead <= ahead - take;
        if (take && ahead == 0 || rewind && ahead >= owed) following <= 0;
        if (kept && \unit.written$q == \unit.memory.watched ) begin
            {following, value} <= {1'b1, incoming};
            ahead <= owed + arriving - take;
        end
    end

    wire [`QUEUE_BITS-1:0] to_committed = \unit.committed$q - \unit.read$q , to_written = \unit.written$q - \unit.committed$q ;
    wire [`QUEUE_BITS-1:0] to_watched = \unit.memory.watched - \unit.read$q ;
    always @* begin
        `PROVE(!available || owed != 0)
        `PROVE(available || taken || owed_before == 0)
        `PROVE(!available || \unit.read$q != \unit.memory.watched || following && ahead == 0 && head == value)
        `PROVE(unread_bytes == owed_before)

        `PROVE(owed == to_committed && arriving == to_written && owed + arriving < SIZE)
        `PROVE(!rewind || pause == 3)
        `PROVE(pause > 1 || \unit.after_written$q == \unit.written$q + 1'b1)
        `PROVE(pause != 0 || \unit.full$q || owed + arriving < SIZE - 1)
        `PROVE(following == (to_watched < owed + arriving))
        `PROVE(!following || ahead == to_watched && \unit.memory.held == value)
        `COVER(take && following && ahead == 0 && \unit.memory.watched == 2 && value == 8'hA5)
    end
endmodule
