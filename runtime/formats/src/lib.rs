//! Internal to pstm: graph files and generators.
