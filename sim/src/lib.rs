//! Internal to pstm: the deterministic simulator.
