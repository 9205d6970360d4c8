//! Internal to pstm: syntax trees to programs for the machine.
