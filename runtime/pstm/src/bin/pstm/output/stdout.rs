//! Standard output, written once for a short answer and in large pieces for a long one.

use std::io::{self, IsTerminal, Write};

use crate::failure::Failure;
use crate::interrupt;

const PIECE_BYTES: usize = 64 << 10;

pub(super) struct Stdout {
    /// What has not been sent yet.
    pub(super) pending: Vec<u8>,
    pub(super) is_terminal: bool,
    sent_half_a_line: bool,
}

impl Stdout {
    pub(super) fn new() -> Self {
        Self { pending: Vec::new(), is_terminal: io::stdout().is_terminal(), sent_half_a_line: false }
    }

    /// Sends what is pending if there is enough of it. Called between rows, so that a failure never tears one.
    pub(super) fn flush_if_full(&mut self) -> Result<(), Failure> {
        if self.pending.len() < PIECE_BYTES {
            return Ok(());
        }
        interrupt::check()?;
        self.flush()
    }

    pub(super) fn flush(&mut self) -> Result<(), Failure> {
        let Some(&last) = self.pending.last() else { return Ok(()) };
        self.sent_half_a_line = last != b'\n';
        let mut out = io::stdout().lock();
        let sent = out.write_all(&self.pending).and_then(|()| out.flush());
        self.pending.clear();
        sent.map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::OutputClosed,
            _ => Failure::OutputFailed(error),
        })
    }

    /// Drops what is pending. If half a line was sent already, ends it and says so.
    pub(super) fn withdraw(&mut self) -> bool {
        self.pending.clear();
        if self.sent_half_a_line {
            self.pending.push(b'\n');
        }
        self.sent_half_a_line
    }
}
