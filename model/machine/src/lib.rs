//! Internal to pstm: the partitioned stateful traversal machine.
