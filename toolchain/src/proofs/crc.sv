// For any bytes: a frame is called good exactly when it is long enough and its CRC-32 is right.
module proof(input wire clock, input wire arrives, input wire [7:0] next_data);
    localparam [3:0] QUIET = 12;
    // The receiver's part: a byte holds for some clocks, and the next comes no sooner.
    reg [3:0] age = QUIET;
    reg [7:0] data = 0;
    wire received = age == 0, quiet = age == QUIET;
    wire good;
    decastep_core$deframer unit(.clock(clock), .data(data), .received(received), .good(good));
    always @(posedge clock)
        if (quiet && arrives) {age, data} <= {4'd0, next_data};
        else if (!quiet) age <= age + 1'b1;

    function automatic [31:0] crc_after(input [31:0] crc, input [7:0] plain);
        integer place;
        begin
            crc_after = crc;
            for (place = 0; place < 8; place = place + 1)
                crc_after = (crc_after >> 1) ^ (crc_after[0] != plain[place] ? `CRC_POLYNOMIAL : 32'd0);
        end
    endfunction

    reg [31:0] crc = ~32'd0;
    reg [3:0] length = 0;
    reg escaped = 0, deserved = 0;
    always @(posedge clock) begin
        deserved <= received && data == `FLAG && crc == `CRC_RESIDUE && length == 8;
        if (received) begin
            escaped <= data == `ESCAPE;
            if (data == `FLAG) {crc, length} <= {~32'd0, 4'd0};
            else if (data != `ESCAPE) begin
                crc <= crc_after(crc, escaped ? data ^ `ESCAPE_XOR : data);
                length <= length + (length != 8);
            end
        end
    end

    (* hierconn *) wire [31:0] \unit.crc$value ;
    (* hierconn *) wire [3:0] \unit.length$q , \unit.crc_place$q ;
    (* hierconn *) wire \unit.after_escape$q ;
    always @* begin
        `PROVE(good == deserved)
        `PROVE(age <= QUIET && escaped == \unit.after_escape$q )
        `PROVE(!quiet || crc == \unit.crc$value && length == \unit.length$q && !\unit.crc_place$q [3])
    end

    // A Hello, which is four zeros and their CRC, since a search for a CRC is slow.
    reg [71:0] hello = {`FLAG, 32'h2144DF1C, 32'd0};
    always @(posedge clock) if (quiet) hello <= hello >> 8;
    always @* begin
`ifdef COVERING
        assume (arrives && next_data == hello[7:0]);
`endif
        `COVER(good)
    end
endmodule
