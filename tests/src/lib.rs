//! Internal to pstm: end-to-end tests.
