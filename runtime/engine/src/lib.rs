//! Internal to pstm: threads and mailboxes that drive the machine.
