//! The FPGA boards that decastep supports, with their pin files.
