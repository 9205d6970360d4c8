//! Internal to pstm: the reference interpreter, case generators and answer checks.
