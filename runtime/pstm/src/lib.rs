//! Internal to pstm: A graph database that answers Gremlin on a partitioned stateful traversal machine.
