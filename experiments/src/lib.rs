//! Internal to pstm: benchmarks and their baselines.
